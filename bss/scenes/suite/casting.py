"""Chooses who is heard in a scene, and which parts of their recordings."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

from bss.scenes.data.open_data import open_file
from bss.scenes.suite.draws import Draws, Item
from bss.scenes.suite.material import Excerpt, Piece, Recording, Split, recordings

_SPEAKING_SHARE = 0.9  # Of a conversation's length, for all its talkers together.
_TURN = 3.0  # Seconds, on average.


@dataclass(frozen=True)
class Slot:
    """One scene of one condition, counted from 1, which seeds its draws. `stream` is the training split's seed."""

    condition: str
    split: Split
    number: int
    duration: float
    stream: int = 0

    @cached_property
    def draws(self) -> Draws:
        return Draws(self.condition, self.split, self.number, self.stream)

    def in_turn(self, values: tuple[Item, ...]) -> Item:
        """The frozen splits take each value equally often."""
        return self.draws.one_of(values) if self.split == "training" else values[(self.number - 1) % len(values)]

    def among(self, values: tuple[float, ...]) -> float:
        """As `in_turn`, but training also gets what lies between the values."""
        return self.draws.uniform(min(values), max(values)) if self.split == "training" else self.in_turn(values)

    def speakers(self, count: int, most: int, fluent: bool = False) -> list[Recording]:
        """Each scene has its own `most` places in one shuffled list, so none recurs until the list is used up.

        Those who are `fluent` speak for long enough to fill a scene, and pause often enough to take turns.
        """
        pool = _speakers(self.condition, self.split, fluent)
        if self.split == "training":
            return self.draws.shuffled(pool)[:count]
        return [pool[((self.number - 1) * most + place) % len(pool)] for place in range(count)]

    def talking(self, count: int, most: int | None = None, fluent: bool = False) -> tuple[Excerpt, ...]:
        """All at once. An utterance that is shorter than the scene begins at a random time, and is never repeated."""
        excerpts = []
        for speaker in self.speakers(count, most or count, fluent):
            spare = speaker.seconds - self.duration
            start = round(speaker.marks[0] + self.draws.uniform(0, max(spare, 0), 2), 2)
            piece = Piece(start, round(min(speaker.seconds, self.duration), 2), self.draws.uniform(0, max(-spare, 0)))
            excerpts.append(Excerpt(open_file(speaker.name), (piece,)))
        return tuple(excerpts)

    def conversation(self, count: int = 3, most: int | None = None) -> tuple[Excerpt, ...]:
        """The talkers take turns, which end in their own pauses. Two turns in five interrupt the one before."""
        speakers, share = self.speakers(count, most or count, fluent=True), _SPEAKING_SHARE / count * self.duration
        turns = [self._turns(speaker, share) for speaker in speakers]
        pieces: list[list[Piece]] = [[] for _ in speakers]
        time, last = self.draws.uniform(0, 0.02 * self.duration), -1
        while waiting := [talker for talker in self.draws.shuffled(range(count)) if turns[talker]]:
            talker = max(waiting, key=lambda talker: (talker != last, len(turns[talker])))
            start, end = turns[talker].pop(0)
            own_end = max((piece.onset + piece.seconds for piece in pieces[talker]), default=0.0)
            onset = round(max(time, own_end), 2)
            pieces[talker].append(Piece(start, round(end - start, 2), onset))
            overlapping = self.draws.uniform(0, 1) < 0.4
            gap = -self.draws.uniform(0.2, 0.8) if overlapping else self.draws.uniform(0.2, 1.2)
            time, last = onset + end - start + gap * min(share / _TURN, 1), talker
        return tuple(Excerpt(open_file(one.name), tuple(own)) for one, own in zip(speakers, pieces, strict=True))

    def _turns(self, speaker: Recording, seconds: float) -> list[tuple[float, float]]:
        seconds = min(seconds, speaker.seconds)
        count, cuts = max(round(seconds / _TURN), 1), [speaker.marks[0]]
        if count == 1:  # Too short a scene to wait for a pause.
            start = round(cuts[0] + self.draws.uniform(0, speaker.seconds - seconds), 2)
            return [(start, start + seconds)]
        for turn in range(1, count + 1):
            wanted = cuts[0] + seconds * (turn + (turn < count) * self.draws.uniform(-0.3, 0.3)) / count
            cuts.append(min(speaker.marks[1:], key=lambda mark: abs(mark - wanted)))
        return list(pairwise(sorted(set(cuts))))

    def ambience(self, channels: int) -> tuple[str, tuple[Excerpt, ...]]:
        """A recording's name, and a separate stretch of it for each channel."""
        noises = recordings("noise", self.split)
        noise = self.in_turn(tuple(one for one in noises if one.seconds >= channels * self.duration))
        starts = sorted(self.draws.uniform(0, noise.seconds - channels * self.duration) for _ in range(channels))
        pieces = [Piece(round(start + index * self.duration, 3), self.duration) for index, start in enumerate(starts)]
        return noise.title, tuple(Excerpt(open_file(noise.name), (piece,), 0) for piece in pieces)

    def song(self, double_tracked: frozenset[str]) -> tuple[str, tuple[Excerpt, ...]]:
        """A song's name, and its guitars and backing. A double-tracked song has one guitar in each channel."""
        songs = recordings("music", self.split)
        song = self.in_turn(songs)
        if self.split == "training":
            start = self.draws.one_of(song.marks)
        else:
            start = Draws(song.name).shuffled(song.marks)[(self.number - 1) // len(songs)]
        pieces = (Piece(start, self.duration),)
        guitar, backing = (open_file(f"{song.name}/{track}.ogg") for track in ("guitar", "song"))
        channels = (0, 1) if song.title in double_tracked else (None,)
        return song.title, (*(Excerpt(guitar, pieces, channel) for channel in channels), Excerpt(backing, pieces))


@cache
def _speakers(condition: str, split: Split, fluent: bool) -> list[Recording]:
    speakers = recordings("librispeech", split)
    if fluent:
        speakers = tuple(one for one in speakers if one.seconds >= 11 and _longest_phrase(one) <= 5)
    return Draws(condition, split).shuffled(speakers)


def _longest_phrase(speaker: Recording) -> float:
    return max(end - start for start, end in pairwise(speaker.marks))
