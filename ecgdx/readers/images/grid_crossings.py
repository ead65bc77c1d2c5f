"""Following the crossings of the 5 mm lines outwards from one square, the clearest first."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import binary_closing, binary_erosion

from ecgdx.readers.images.grid_ink import Ink
from ecgdx.readers.images.grid_pattern import SHIFTS, Pattern
from ecgdx.readers.images.grid_squares import Square, stacked

WIDTH = 401  # of the mesh, in squares
FIRST = WIDTH**2 // 2  # the crossing in its middle
NEAR = np.mgrid[-3:4, -3:4].reshape(2, -1).T  # columns and rows
LEAST_SEED, LEAST_MATCH = 0.65, 0.6
LEAST_LEAD = 2.5  # in log odds, of the best place over the next
MOST_CROSSINGS = 6000  # an A3 page has 5,000
MOST_CREASED = 2000  # tries, which bounds the time


class Pass(NamedTuple):
    slack: float  # how far the match may fall short of the page's usual one
    furthest: float  # from where the crossing was expected, in squares
    step: float  # the longest from a known crossing
    over_creases: bool


class Step(NamedTuple):
    parent: int
    doubt: float
    over_crease: bool


# A pass waits until those before it are stuck, so a crease is first walked round or crossed
# where it is slightest.
EASY_PASSES = (Pass(0.12, 0.06, 1.5, False), Pass(0.18, 0.12, 1.5, False))
PASSES = (
    *EASY_PASSES,
    Pass(0.15, 0.1, 1.5, True),
    Pass(0.15, 0.06, 2, False),
    Pass(0.4, 0.05, 1.5, False),
    Pass(0.12, 0.08, 2, True),
    Pass(0.3, 0.04, 3, False),
)


@dataclass(frozen=True, eq=False)
class Crossings:
    pixels: np.ndarray  # rows x columns x 2, NaN where none is seen
    match: np.ndarray  # rows x columns: the correlation with the page's pattern, or 0

    @property
    def seen(self) -> np.ndarray:
        return self.match > 0

    @cached_property
    def inner(self) -> np.ndarray:
        """Mark the crossings whose four neighbours are seen too."""
        return binary_erosion(self.seen)

    @cached_property
    def size(self) -> float:
        """Give the usual side of a square, in pixels."""
        sides = (np.diff(self.pixels, axis=axis, append=np.nan)[self.inner] for axis in (0, 1))
        down, across = (np.median(np.hypot(*side.T)) if len(side) else 0.0 for side in sides)
        return float(np.sqrt(down * across))

    def cover(self, squares: list[Square]) -> np.ndarray:
        distances = np.linalg.norm(stacked(squares)[0][:, None] - self.pixels[self.seen], axis=2)
        return np.any(distances < 1.5 * self.size, axis=1)


def follow_crossings(ink: Ink, squares: list[Square]) -> Crossings:
    """Give the largest connected grid that passes through one of the squares."""
    centres, sides = stacked(squares)
    pattern = Pattern.learn(ink, centres, sides)
    correlation = pattern.correlate(centres, sides, 4)
    match = correlation.max(axis=2).min(axis=1)
    centres = centres + np.einsum("nij,nj->ni", sides, SHIFTS[correlation.argmax(axis=2)])
    usual = np.quantile(pattern.correlate(centres, sides).max(axis=2).min(axis=1), 0.7)
    largest = Crossings(np.full((1, 1, 2), np.nan), np.zeros((1, 1)))
    untried = (match > LEAST_SEED) & (not pattern.spans_several)
    for _ in range(3):
        if untried.sum() <= largest.cover(squares).sum() / 2:
            break
        first = np.argmax(match * untried)
        grown = _Mesh(pattern, min(usual, 0.95)).grow(centres[first], sides[first])
        largest = max(largest, grown, key=lambda crossings: crossings.inner.sum())
        untried &= ~grown.cover(squares)
        untried[first] = False
    return largest


class _Mesh:
    def __init__(self, pattern: Pattern, usual_match: float) -> None:
        self.pattern, self.usual_match = pattern, usual_match
        self.points, self.sides = np.zeros((WIDTH**2, 2)), np.zeros((WIDTH**2, 2, 2))
        self.match = np.zeros(WIDTH**2)  # 0 until the crossing is found
        self.steps: dict[int, Step] = {}  # to each crossing, in the order in which they were found

    def grow(self, centre: np.ndarray, sides: np.ndarray) -> Crossings:
        self.points[FIRST], self.sides[FIRST], self.match[FIRST] = centre, sides, 1
        inside = np.pad(np.ones((WIDTH - 6, WIDTH - 6), bool), 3).ravel()
        steps = [NEAR[np.hypot(*NEAR.T) <= rule.step] @ [1, WIDTH] for rule in PASSES]
        waiting = [[FIRST + step] for step in steps]
        tries = 0
        while any(waiting) and len(self.steps) <= MOST_CROSSINGS:
            index = next(index for index, nodes in enumerate(waiting) if nodes)
            rule, nodes = PASSES[index], np.unique(np.concatenate(waiting[index]))
            nodes, waiting[index] = nodes[(self.match[nodes] == 0) & inside[nodes]], []
            if rule.over_creases and len(nodes):
                rough = self.pattern.correlate(*self._expect(nodes)[:2])
                nodes = nodes[rough.max(axis=2).min(axis=1) > 0.3][: MOST_CREASED - tries]
                tries += len(nodes)
            if len(nodes):
                found, put_off = self._find(nodes, rule)
                for queue, step in zip(waiting, steps, strict=True):
                    queue.append(np.add.outer(found, step).ravel())
                waiting[index].append(put_off)
        match = np.where(self._sound(), self.match.reshape(WIDTH, WIDTH), 0)
        left, top, columns, rows = cv2.boundingRect((match > 0).view(np.uint8))
        box = np.s_[top : top + rows, left : left + columns]
        pixels = self.points.reshape(WIDTH, WIDTH, 2)[box]
        return Crossings(np.where(match[box][..., None] > 0, pixels, np.nan), match[box])

    def _sound(self) -> np.ndarray:
        """Mark the crossings to keep, which are those that no slip led to."""
        kept = np.zeros(WIDTH**2, bool)
        kept[FIRST] = True
        slips = self._slips()
        for node, step in self.steps.items():
            kept[node] = kept[step.parent] and node not in slips
        plain = kept.copy()
        plain[[node for node, step in self.steps.items() if step.over_crease]] = False
        # The paper's edge can pass for a line beyond a crease, but no grid goes on from it.
        enclosed = binary_closing(plain.reshape(WIDTH, WIDTH), np.ones((5, 5)))
        return kept.reshape(WIDTH, WIDTH) & enclosed

    def _slips(self) -> set[int]:
        """Where two ways round disagree by a square, blame the least sure step of either."""
        offspring = Counter(self.steps.keys())
        for node, step in reversed(self.steps.items()):
            offspring[step.parent] += offspring[node]
        slips: set[int] = set()
        for axis, stride in enumerate((1, WIDTH)):
            here = np.flatnonzero(self.match * np.roll(self.match, -stride))
            sides = (self.sides[here] + self.sides[here + stride]) / 2
            gap = self.points[here + stride] - self.points[here] - sides[..., axis]
            torn = np.linalg.norm(gap, axis=1) > 0.45 * np.sqrt(np.abs(np.linalg.det(sides)))
            for node in here[torn].tolist():
                loop = self._way_to(node) ^ self._way_to(node + stride)
                doubt = {at: self.steps[at].doubt - 0.02 * math.log(offspring[at]) for at in loop}
                if not loop & slips:
                    slips.add(max(doubt, key=doubt.__getitem__))
        return slips

    def _way_to(self, node: int) -> set[int]:
        way = set()
        while node != FIRST:
            way.add(node)
            node = self.steps[node].parent
        return way

    def _find(self, nodes: np.ndarray, rule: Pass) -> tuple[np.ndarray, np.ndarray]:
        """Look where the neighbours expect each crossing. Give those kept, and those put off."""
        expected, sides, step = self._expect(nodes)
        leeway, span = np.zeros((len(nodes), 2)), 3 if rule.over_creases else 2
        if rule.over_creases:  # the crease may lie anywhere between the neighbours and here
            before, sides = sides, self.pattern.own_sides(expected, sides)
            half_way = (sides - before) @ step[..., None] / 2
            expected = expected + half_way[..., 0]
            leeway = np.abs(np.linalg.solve(sides, half_way)[..., 0])
        correlation = self.pattern.correlate(expected, sides, span)
        odds = -4 * np.log(1.03 - correlation.clip(0, 1) ** 2)
        odds -= ((np.abs(SHIFTS) - leeway[..., None]).clip(0) / 0.07) ** 2 / 2
        best = odds.argmax(axis=2)
        shifts = SHIFTS[best]
        match = np.take_along_axis(correlation, best[..., None], 2).min(axis=(1, 2))
        rival = np.where(np.abs(SHIFTS - shifts[..., None]) > 0.12, odds, -np.inf).max(axis=2)
        stretch = np.linalg.svd(np.linalg.inv(self.sides[FIRST]) @ sides, compute_uv=False)
        good = match > max(self.usual_match - rule.slack, LEAST_MATCH)
        good &= np.all(np.abs(shifts) < np.minimum(rule.furthest + leeway, 0.35), axis=1)
        good &= np.all(odds.max(axis=2) > rival + LEAST_LEAD, axis=1)
        good &= (stretch[:, 0] < 2.5) & (stretch[:, 1] > 0.4)
        doubt = 1 - match + np.abs(shifts).max(axis=1) + leeway.max(axis=1) / 2
        put_off = np.zeros(len(nodes), bool)
        if rule not in EASY_PASSES and good.any():  # only the surer half of the leaps, for now
            doubt += 0.1
            put_off = good & (doubt > np.median(doubt[good]))
        good &= ~put_off
        found = nodes[good]
        for node, parent, own in zip(
            found, found - step[good] @ [1, WIDTH], doubt[good], strict=True
        ):
            self.steps[int(node)] = Step(int(parent), own, rule.over_creases)
        self.points[found] = (expected + np.einsum("nij,nj->ni", sides, shifts))[good]
        self.sides[found], self.match[found] = sides[good], match[good]
        return found, nodes[put_off]

    def _expect(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give places and sides by a plane through the neighbours, and the step from one."""
        around = nodes[:, None] + NEAR @ [1, WIDTH]
        weights = self.match[around] * np.exp(-1.3 * np.hypot(*NEAR.T))
        nearest = weights.argmax(axis=1)
        sides = self.sides[around]
        own = sides[np.arange(len(nodes)), nearest][:, None]
        unlike = np.sum((sides - own) ** 2, axis=(2, 3)) / np.sum(own**2, axis=(2, 3))
        weights *= np.exp(-unlike / 0.1**2)  # a neighbour beyond a crease lies in another plane
        weights /= weights.sum(axis=1, keepdims=True)
        design = np.column_stack([np.ones(len(NEAR)), NEAR])
        weighted = design.T * weights[:, None]
        inertia = 0.15  # of the neighbours' own sides, which decide if the neighbours are in a line
        moments = weighted @ self.points[around]
        moments[:, 1:] += inertia * np.einsum("nk,nkij->nji", weights, sides)
        plane = np.linalg.solve(weighted @ design + np.diag([0, inertia, inertia]), moments)
        return plane[:, 0], plane[:, 1:].transpose(0, 2, 1), -NEAR[nearest]
