# SPDX-License-Identifier: GPL-3.0-or-later
"""How many frames were sent, judged from the sequence numbers of those that were heard."""

from dataclasses import dataclass

SEQ_MODULUS = 65536
# A number that is lower than the last is another count, unless it is this near across the wrap.
_MOST_WRAP_STEP = 1000
_MOST_ENDS = 32
# What lies before a jump this many frames ago may be history. Only a small step revives it.
_RECENT_FRAMES, _USUAL_STEP = 64, 32


@dataclass
class _End:
    """The last number of a transmitter's count, or the last before a jump in one."""

    seq: int
    n_jumped: int = 0  #: counted as lost after it
    heard_at: int = 0  #: frames heard before it
    sent_at: int = 0  #: frames counted before it


class SequenceCount:
    """Frames carry no address, so transmitters are told apart by their numbers alone.

    A jump counts as loss until the numbers before it go on: then it was another transmitter.

    >>> count = SequenceCount()
    >>> [count.add(seq) for seq in (0, 1, 4, 500, 5, 501)]
    [1, 1, 3, 496, -494, 1]
    """

    def __init__(self) -> None:
        self._ends: list[_End] = []  # the latest last
        self._n_heard = self._n_sent = 0
        self.n_counts = 0  #: one for each transmitter, and one for each restart

    def add(self, seq: int) -> int:
        """Gives the change in the number of frames sent."""
        self._n_heard += 1
        if self._ends and (latest := self._ends[-1]).seq == seq - 1:
            latest.seq = seq
            self._n_sent += 1
            return 1
        self._ends = [
            end
            for end in self._ends
            if not end.n_jumped or self._n_sent - end.sent_at - end.n_jumped < SEQ_MODULUS // 2
        ]
        change = self._go_on(seq)
        self._n_sent += change
        if len(self._ends) >= _MOST_ENDS:
            self._ends.remove(min(self._ends, key=self._worth))
        self._ends.append(_End(seq))
        return change

    def _go_on(self, seq: int) -> int:
        if self._ends:
            self._ends[-1].heard_at = self._n_heard

        def step(end: _End) -> int:
            return (seq - end.seq) % SEQ_MODULUS

        def is_history(end: _End) -> bool:
            return end.n_jumped > 0 and self._n_heard - end.heard_at > _RECENT_FRAMES

        def may_lead_here(end: _End) -> bool:
            if is_history(end):
                return 0 < step(end) <= _USUAL_STEP
            return seq > end.seq or 0 < step(end) < _MOST_WRAP_STEP

        before = [end for end in reversed(self._ends) if may_lead_here(end)]
        if not before:
            self.n_counts += 1
            return 1
        end = min(before, key=lambda end: step(end) + _USUAL_STEP * is_history(end))
        change = step(end) - end.n_jumped
        self.n_counts += bool(end.n_jumped)
        end.n_jumped, end.heard_at, end.sent_at = step(end) - 1, self._n_heard, self._n_sent
        if not end.n_jumped:
            self._ends = [other for other in self._ends if other is not end]
        return change

    def _worth(self, end: _End) -> tuple[int, int]:
        """A short jump costs little if it is forgotten, and so does a count that has ended."""
        is_live = not end.n_jumped and self._n_heard - end.heard_at <= _MOST_WRAP_STEP
        return SEQ_MODULUS if is_live else end.n_jumped, end.heard_at
