"""The copy of the docs and schemas that a working folder gets."""

import re
from pathlib import Path

from bss.base.files import files_under, shipped

_LINK = re.compile(r"!?\[(?P<text>[^\]]*)\]\((?P<target>\.\./[^)#\s]*)[^)\s]*\)")


def manual_files() -> dict[Path, bytes]:
    """By their paths within the manual."""
    docs = shipped("docs")
    return {
        path.relative_to(docs): _self_contained(path, docs).encode() if path.suffix == ".md" else path.read_bytes()
        for path in files_under(docs)
    }


def _self_contained(page: Path, docs: Path) -> str:
    """A link that leads out of the docs would be dead in the copy, so it becomes the place's name."""

    def spelled_out(link: re.Match[str]) -> str:
        target = (page.parent / link["target"]).resolve()
        if target.is_relative_to(docs):
            return link[0]
        place = target.relative_to(docs.parent).as_posix()
        if link["text"].strip("`/") == place:
            return f"the repository's {link['text']}"
        return f"{link['text']} (the repository's `{place}`)"

    return _LINK.sub(spelled_out, page.read_text(encoding="utf-8"))
