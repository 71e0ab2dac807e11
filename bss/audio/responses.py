"""Measured impulse responses in the formats of their databases: SOFA, and Aachen's MATLAB files."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError

_SINC_REACH = 32
_LONGEST_DELAY = 10.0  # Seconds.
_UP = [0.0, 0.0, 1.0]
_PARALLEL = 1e-6  # The sine of an angle that is only rounding.

# air_binaural_ROOM_CHANNEL_HEAD_POSITION, and then an azimuth in the stairway and the Aula Carolina.
_AACHEN_NAME = re.compile(r"air_binaural_(?P<room>\D+)_(?P<channel>[01])_(?P<head>[01])_(?P<place>\d+(?:_\d+)*)")


@dataclass(frozen=True)
class SofaResponses:
    """Places are as the listener sees them: x ahead, y to the left, z up.

    responses: (positions, taps, channels)
    sources: (positions, 3): azimuth in (-180, 180] degrees, positive to the left; elevation in degrees; metres
    receivers: (channels, 3) in metres, where the file states them
    """

    fs: int
    responses: Array
    sources: Array
    receivers: Array | None


def read_sofa(path: Path) -> SofaResponses:
    """A file of the AES69 standard with FIR data. Its name does not matter."""
    import h5py

    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        with h5py.File(path, "r") as file:
            if (kind := _text(file, "DataType")) != "fir":
                found = f"holds {kind.upper()} data" if kind else "states no SOFA DataType"
                raise InputError(f"{path}: {found}. Only impulse responses of DataType FIR can be used.")
            return _sofa(file, path)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, IndexError, TypeError) as error:
        raise InputError(f"{path}: not a readable SOFA file, or truncated ({error})") from None


def _sofa(file: Any, path: Path) -> SofaResponses:
    responses = np.asarray(file["Data.IR"], float)
    if responses.ndim != 3 or not responses.size or not np.isfinite(responses).all():
        raise InputError(f"{path}: Data.IR must hold finite numbers, as (measurements, receivers, samples)")
    count, channels, _ = responses.shape
    fs = _one_rate(np.asarray(file["Data.SamplingRate"], float), path)
    delays = np.broadcast_to(np.asarray(file.get("Data.Delay", 0), float), (count, channels))
    if not np.all(np.abs(delays) <= _LONGEST_DELAY * fs):
        raise InputError(f"{path}: Data.Delay must be a number of samples, of at most {_LONGEST_DELAY:g} s")
    responses = np.ascontiguousarray(_delayed(responses, delays).transpose(0, 2, 1))
    return SofaResponses(fs, responses, _sources(file, count, path), _receivers(file, channels))


def _one_rate(rates: Array, path: Path) -> int:
    if len(np.unique(rates)) != 1 or not 1 <= rates.flat[0] < np.inf:
        raise InputError(f"{path}: must state one positive sample rate")
    return round(float(rates.flat[0]))


def _text(holder: Any, attribute: str) -> str:
    value = holder.attrs.get(attribute, "")
    value = value.flat[0] if isinstance(value, np.ndarray) and value.size else value
    value = value.decode(errors="replace") if isinstance(value, bytes) else value
    return value.strip().lower() if isinstance(value, str) else ""


def _delayed(responses: Array, delays: Array) -> Array:
    """Fractions of a sample are interpolated. Where a delay leaves no room for that, all start equally later."""
    if not delays.any():
        return responses
    reach = _SINC_REACH if (delays % 1).any() else 0
    delays = delays + max(0, np.ceil(reach - delays.min()))
    shifted = np.zeros((*delays.shape, responses.shape[2] + int(delays.max()) + reach))
    for index in np.ndindex(delays.shape):
        whole, fraction = divmod(delays[index], 1)
        lags = np.arange(-reach, reach + 1) - fraction
        kernel = np.sinc(lags) * np.cos(np.pi / 2 * lags / (reach + 1)) ** 2
        response, first = np.convolve(responses[index], kernel), int(whole) - reach
        shifted[index][first : first + len(response)] = response
    return shifted


def _cartesian(points: Array, kind: str) -> Array:
    if not kind.startswith("spherical"):
        return points
    azimuth, elevation = np.radians(points[:, :2]).T
    directions = [np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
    return np.asarray(np.stack(directions, 1) * points[:, 2:])


def _sources(file: Any, count: int, path: Path) -> Array:
    """SOFA places sources in the room, and some databases move or turn the listener instead of the source."""

    def points(name: str, default: list[float] | None, typed_by: str | None = None) -> Array:
        if default is not None and name not in file:
            return np.tile(default, (count, 1))
        kind = _text(file[name], "Type") or _text(file.get(typed_by or name, file[name]), "Type")
        return _cartesian(np.broadcast_to(np.asarray(file[name], float), (count, 3)), kind)

    offsets = points("SourcePosition", None) - points("ListenerPosition", [0, 0, 0])
    ahead = _unit(points("ListenerView", [1, 0, 0]), [1, 0, 0])
    up = _unit(points("ListenerUp", _UP, typed_by="ListenerView"), _UP)
    if "ListenerUp" in file:
        # It shares the view's type, but writers leave the Cartesian default there. In angles that would be level.
        is_default = (np.asarray(file["ListenerUp"], float) == _UP).all(-1, keepdims=True)
        up = np.where(is_default, _UP, up)
    left = np.cross(up, ahead)
    is_unknown = np.linalg.norm(left, axis=1, keepdims=True) < _PARALLEL
    if (is_unknown & (up != _UP)).any():
        raise InputError(f"{path}: ListenerUp lies along ListenerView, so the listener's left and right are unknown")
    left = _unit(np.where(is_unknown, 0, left), [0, 1, 0])  # Looking straight up or down, the left is still +y.
    x, y, z = (np.sum(offsets * axis, 1) for axis in (ahead, left, np.cross(ahead, left)))
    azimuths = 180 - (180 - np.degrees(np.arctan2(y, x)).round(6)) % 360
    elevations = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return np.asarray(np.stack([azimuths, elevations, np.linalg.norm(offsets, axis=1)], 1).round(6) + 0.0)


def _unit(vectors: Array, default: list[float]) -> Array:
    vectors = np.where(vectors.any(1, keepdims=True), vectors, default)
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _receivers(file: Any, channels: int) -> Array | None:
    """None where they are missing, all at one point, which is SOFA's default, or change between measurements."""
    if "ReceiverPosition" not in file:
        return None
    stated = np.asarray(file["ReceiverPosition"], float)
    if stated.shape[:2] != (channels, 3):
        return None
    stated = stated.reshape(channels, 3, -1)
    places = _cartesian(stated[:, :, 0], _text(file["ReceiverPosition"], "Type"))
    return places if (stated == stated[:, :, :1]).all() and np.ptp(places, axis=0).any() else None


def read_aachen(paths: Sequence[Path]) -> tuple[Array, int]:
    """One position's (taps, channels) response and its rate, from one file for each channel, under any names."""
    channels, rates = zip(*map(_aachen_channel, paths), strict=True)
    if len(set(rates)) > 1:
        raise InputError(f"sample rates differ between {' and '.join(map(str, paths))}")
    taps = max(map(len, channels))
    return np.stack([np.pad(channel, (0, taps - len(channel))) for channel in channels], 1), rates[0]


def _aachen_channel(path: Path) -> tuple[Array, int]:
    from scipy.io.matlab import MatReadError, loadmat

    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        with path.open("rb") as file:
            content = loadmat(file, simplify_cells=True)
        response, rate = np.asarray(content["h_air"], float), np.asarray(content["air_info"]["fs"], float)
    except (MatReadError, OSError, zlib.error, ValueError, TypeError, LookupError, NotImplementedError):
        raise InputError(f"{path}: truncated, or not a MATLAB file with Aachen's h_air and air_info.fs") from None
    if response.ndim != 1 or not response.size or not np.isfinite(response).all():
        raise InputError(f"{path}: h_air must be one channel of finite numbers")
    return response, _one_rate(rate, path)


def aachen_positions(paths: Iterable[Path]) -> dict[str, dict[str, tuple[Path, Path]]]:
    """For each room and each position in it, the left and the right file, which are channels 1 and 0 in the names.

    A room with the dummy head counts as another room. Other files, such as the telephone's, are passed over.
    """
    rooms: dict[str, dict[str, dict[str, Path]]] = defaultdict(lambda: defaultdict(dict))
    for path in paths:
        if match := _AACHEN_NAME.fullmatch(path.stem.lower()):
            room = match["room"] + ("_head" if match["head"] == "1" else "")
            rooms[room][match["place"]][match["channel"]] = path
    for ears in (ears for places in rooms.values() for ears in places.values()):
        for channel in {"0", "1"} - set(ears):
            raise InputError(f"{next(iter(ears.values()))}: the file of its other channel, {channel}, is missing")
    return {room: {place: (ears["1"], ears["0"]) for place, ears in places.items()} for room, places in rooms.items()}
