"""The files of the default voices, by SHA-256. docs/datasets.md credits the speakers.

The reported, the training and the validation recordings share no file.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class VoiceFile:
    package: str
    path: str
    sha256: str


def _asterisk(language: str, **files: str) -> list[VoiceFile]:
    package = f"asterisk-core-sounds-{language}-g722"
    return [VoiceFile(package, f"{name.replace('_', '-')}.g722", sha256) for name, sha256 in files.items()]


def _sphinx(pattern: str, files: dict[str, str]) -> list[VoiceFile]:
    return [VoiceFile("pocketsphinx-testdata", pattern.format(name), sha256) for name, sha256 in files.items()]


VOICES: dict[str, list[VoiceFile]] = {
    "en": _asterisk("en", demo_instruct="e40a4040fede5c81ab011f1cfe15971cec7af399b31177f4acfa014a97acb4b5"),
    "fr": _asterisk("fr", demo_congrats="bcb974162b316a6c18538c11d35ad6e751ee859daf585891dca6b767edcea972"),
    "ru": _asterisk("ru", priv_callee_options="797c2872a74dd941994901a6efd8911e36470db2a6b1d76c9355ac279c1dc97a"),
    "it": _asterisk("it", demo_instruct="1f7426dc97248bd87c18ca2ae7d2d142b70143544ace2722112fe214d2a2b8d5"),
    "librivox": _sphinx(
        "librivox/sense_and_sensibility_01_austen_64kb-{}.wav",
        {
            "0870": "b0557cf95c974d930577e58e46b7f068c432a6e3afcc286563d88922b2a5315c",
            "0880": "fbec491ef00ee734a67f0ee318e98c51c157b479e1629ff4f4426861ecac0414",
            "0890": "5793ffbdee55fb8bfd284943a6866864c832d9d4accf2661cabd39915c84ee10",
            "0920": "40882414ef4cc51f3ff7a63bad0c8c87e7f595ffeb8209fbf756c8ebc5c28a59",
            "0930": "954adbf0b56ac8a148cbe77b39ca18d76b5f2a1e1f405565bd786ce3e68a68b7",
        },
    ),
    "cards": _sphinx(
        "{}",
        {
            "cards/001.wav": "899951e768666f27c8f8b1d4090b96fe7909cae9cec01bec0a5d5d1b8a8d566e",
            "cards/002.wav": "a3f9eae6fdb69a1231989e39a14d62388a6f52fb59666c76d95005318fadafec",
            "cards/003.wav": "00d283e46bc257ae479e4aa86593cadb541656eba1d19fc8abeece37f6a5a18b",
            "cards/004.wav": "4c44a8177f5b128b99f078cdeb918119933155574231f1833e8840d1af09c521",
            "cards/005.wav": "090f18f5f76cf8b2b43cd9e6b07823f4685a4742d9a36cd98b174a6586c18cf9",
            "goforward.raw": "f15c60ec54059d8b66e410d0064945a0b0a04ea56e1ddca1958e493c0cf70e71",
        },
    ),
    "en-training": _asterisk("en", demo_echotest="0d95db19f17d00e658e3b9ba528bba13d685376ac506d8188a40b74464af7408"),
    "fr-training": _asterisk("fr", demo_echotest="c882ed5483ed5e9878d887269a092ac8f99c8bf2df8e8aa938e6e7d7cf5e5496"),
    "ru-training": _asterisk("ru", demo_echotest="653fabff9dcf330fafac475c92d20b19c88ddfd10df198f439a15f332f678bac"),
    "it-training": _asterisk("it", demo_echotest="2e93e1fa30ec91e675ef80f6f7bc401f6b053700e90aede1722226d2f6b2e3b8"),
    "en-validation": _asterisk(
        "en",
        conf_adminmenu="9207db465869bbfb534ec7ffefc0d87d9c0d6fcbb43b24f2d96dbfc9c45ca7fd",
        vm_options="b6df6d0f0fc3c4ff484f3b8c6f305a3f227ef3fef2de300fe17ec24e2244609a",
        vm_msginstruct="32165fcacf209e1a99f768c8fe41d92756343c6beb1d28a5e32f009517107fdd",
        screen_callee_options="2890f8660193017727aa47065698e9c618ff0658cfeadc5f55a47364c0e8681a",
    ),
    "fr-validation": _asterisk(
        "fr",
        conf_adminmenu="4384e70bbaa4b8154dc23330973ff934c6d478d3f6890efdf599151fd952608f",
        vm_options="c59096e03898891f195b7bc2d873595bb231603efe3fefc529e306749c5636ae",
        vm_msginstruct="c9cbd7e486a37410ef0fc978bb387960d45d8db0ce2e8ffeba90fb2e4be3f235",
        screen_callee_options="aee09c173997004d826d0b3e52043720d801a6cef1ae6279280211cca4736f56",
    ),
    "ru-validation": _asterisk(
        "ru",
        conf_adminmenu="45c094ea0037bfe06f2ca6eb8161fefee9f2337446f5d048256f5e190412608b",
        vm_options="9fd988b3b73f645cfef4f007767bdb13dd9324c2a05a98661295aaac7d289a42",
        vm_msginstruct="f924c350a7549fc47ed60160c8fb58f7ec38650234eb158e97ae4c132c56c0c1",
        screen_callee_options="e3fdba1cc681b104a69c9993bd94e6ac9ec15e1ac930b32cf1266d061beb2617",
    ),
    "it-validation": _asterisk(
        "it",
        conf_adminmenu="80d6f6bcd74f56daad6bc022e3737ca126aee22683a8bbb793c643834ceaee61",
        vm_options="b42717034c4bc0115f43207e120f278e487131c5ade229c1fc913c20b09798fc",
        vm_msginstruct="32302d76d250fcc8b482ee276d126a878f119a601edd83e24a80b9b88bd490c5",
        screen_callee_options="78448985e92a189c025ae589a8889a04708aadfda447646b4db8691cff161983",
    ),
}
