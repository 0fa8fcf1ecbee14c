"""An explanation as text: the answer first, and then the figures behind it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from emulator.debug.explain.findings import Attempt, Findings, LinkFigures, Option
from emulator.routing.catalogue import ALGORITHMS
from emulator.routing.search.cheapest import TIE
from emulator.spans import Line, Row, Span, joined, prose, runs, seconds, table
from emulator.text import counted

_SECOND_SCORES = {"wsp": "hops", "swp": "width"}  # what settles a tie on the first
_STATUSES = {
    "chosen": Span("chosen", "good"),
    "feasible": Span("feasible"),
    "struck_off": Span("struck off", "bad"),
    "too_long": Span("too long", "bad"),
    "declined": Span("declined", "bad"),
    "no_room": Span("no room", "quiet"),
    "no_answer": Span("no answer", "bad"),
}


def explanation_lines(why: Findings, width: int, every_path: bool = False) -> list[Line]:
    """With `every_path`, all the wavelengths' paths are costed link by link, not just the best."""
    request = why.request
    title = (
        f"Request #{request.id}: {request.source} → {request.target}, "
        f"{counted(request.slots, 'slot')}, at {seconds(request.time)}"
    )
    lines = prose(title + " (warm-up)" * request.warmup, width, "title")
    if request.path:
        lines += prose(
            f"Accepted on λ{request.wavelength} by {joined(request.path)}.", width, "good"
        )
    else:
        lines += prose(f"Blocked: {request.reason}.", width, "bad")
    for number, attempt in enumerate(why.attempts, start=1):
        if len(why.attempts) > 1:
            lines += [[], [Span(f"Attempt {number}, at {seconds(attempt.time)}", "title")]]
        for sentence in _account(why, attempt):
            lines += prose(sentence, width)
        if choice := attempt.choice:
            lines += _link_by_link(why, f"λ{choice.wavelength}, link by link", choice.links, width)
            if attempt.shortest:
                title = f"To compare, a path of the fewest hops on λ{choice.wavelength}"
                lines += _link_by_link(why, title, attempt.shortest, width)
        if not request.pin:
            lines += _options(why, attempt, width, every_path)
    return lines


def _account(why: Findings, attempt: Attempt) -> Iterator[str]:
    if attempt.struck_off:
        yield (
            f"The controller struck off λ{runs(attempt.struck_off)}: the slots were free, but "
            "the delay lines could not join them up."
        )
    yield from _pinned(attempt) if why.request.pin else _routed(why, attempt)
    if attempt.hop_limit is not None:
        slack = attempt.hop_limit - why.distance
        yield f"The hop limit is D + ε = {why.distance} + {slack} = {attempt.hop_limit}."
    if attempt.score_limit is not None:
        yield f"The limit on this request's {why.score_name} is {_figure(attempt.score_limit)}."
    if refusal := attempt.refusal:
        holders = ", ".join(f"#{holder}" for holder in refusal.holders)
        cause = refusal.cause + (f" by {holders}" if holders else "")
        yield f"At {seconds(refusal.time)} node {refusal.node} refused it: {cause}."
    if not attempt.repeatable:
        yield (
            "The algorithm cannot be copied, or its copy answers differently, so trust only the "
            "outcome and the free slots."
        )


def _pinned(attempt: Attempt) -> Iterator[str]:
    pin = attempt.options[0]
    yield f"It is pinned to λ{pin.wavelength} by {joined(pin.path)}, so no algorithm is asked."
    if pin.short:
        yield f"Short of slots: {_shortages(pin.short)}."
    elif pin.status == "struck_off":
        yield "The slots were free, but the delay lines could not join them up."


def _routed(why: Findings, attempt: Attempt) -> Iterator[str]:
    request, choice = why.request, attempt.choice
    wanted = counted(request.slots, "free slot")
    if choice:
        route = f"λ{choice.wavelength} by {joined(choice.path)}"
        score = "" if choice.score is None else f" ({why.score_name} {_figure(choice.score)})"
        if choice.status == "chosen":
            yield f"{why.algorithm} chose {route}{score}.{_ties(why, attempt, choice)}"
            return
        refusal = "it turned that down" if attempt.score_limit is None else "that is too dear"
        fault = {
            "too_long": f"that has {counted(len(choice.links), 'hop')}, and it tries no other",
            "no_room": f"that lacks {wanted} on {_shortages(choice.short)}",
        }.get(choice.status, refusal)
        yield f"{why.algorithm}'s best route is {route}{score}, but {fault}."
    if attempt.short:
        *others, last = map(_name, attempt.short)
        links = f"{', '.join(others)} or {last}" if others else last
        which = "that link" if len(attempt.short) == 1 else "one of those links"
        yield (
            f"No wavelength has {wanted} on {links}, and every path from {request.source} to "
            f"{request.target} needs {which}."
        )
    elif request.reason == "continuity":
        yield f"Some path has {wanted} on each link, but none has them on one wavelength."
    elif not choice and any(o.status not in ("no_room", "struck_off") for o in attempt.options):
        yield f"Some path has {wanted} on one wavelength, but {why.algorithm} offered no route."
    elif not choice:
        yield f"No other wavelength has a path with {wanted}."


def _ties(why: Findings, attempt: Attempt, choice: Option) -> str:
    if choice.score is None or (why.algorithm not in ALGORITHMS and why.score_name == "hops"):
        return ""  # nothing says what a user's algorithm ranks its routes by
    second = _SECOND_SCORES.get(why.algorithm)
    tied = [
        option.wavelength
        for option in attempt.options
        if option.status == "feasible"
        and option.score is not None
        and math.isclose(option.score, choice.score, rel_tol=TIE)
        and (second is None or _shape(option)[second] == _shape(choice)[second])
    ]
    if not tied or tied[0] < choice.wavelength:
        return ""
    return f" It ties with λ{runs(tied)}, and the lowest wavelength wins."


def _shape(option: Option) -> dict[str, str]:
    if not option.links:
        return {"hops": "", "width": ""}
    width = min(link.free or 0 for link in option.links)
    return {"hops": str(len(option.links)), "width": str(width)}


def _options(why: Findings, attempt: Attempt, width: int, every_path: bool) -> list[Line]:
    groups = _alike(attempt.options)
    second = _SECOND_SCORES.get(why.algorithm, "")
    rows: list[Row] = [
        [
            f"λ{runs(wavelengths)}",
            _STATUSES[option.status],
            "" if option.score is None else _figure(option.score),
            _shape(option).get(second, ""),
            _path_or_obstacle(option),
        ]
        for option, wavelengths in groups
    ]
    lines = [[], [Span("Each wavelength's best path", "title")]]
    header = ["", "", why.score_name, second, "path, or links in the way (free slots)"]
    lines += table(header, rows)
    for option, wavelengths in groups if every_path else ():
        is_choice = attempt.choice and attempt.choice.wavelength in wavelengths
        if not is_choice and any(link.terms for link in option.links):
            lines += _link_by_link(why, f"λ{runs(wavelengths)}, link by link", option.links, width)
    return lines


def _alike(options: Sequence[Option]) -> list[tuple[Option, list[int]]]:
    """Options that differ only in their wavelength, as one."""
    groups: list[tuple[Option, list[int]]] = []
    for option in options:
        if groups and replace(option, wavelength=groups[-1][0].wavelength) == groups[-1][0]:
            groups[-1][1].append(option.wavelength)
        else:
            groups.append((option, [option.wavelength]))
    return groups


def _path_or_obstacle(option: Option) -> str | Span:
    if option.path and option.short:
        return f"{joined(option.path)}, short on {_shortages(option.short)}"
    if option.path:
        return joined(option.path)
    if option.status == "no_room":
        return Span(_shortages(option.short), "quiet")
    detour = f"by a way round {_shortages(option.short)}"
    return Span(f"there is room, {detour}" if option.short else "there is room", "quiet")


def _link_by_link(
    why: Findings, title: str, links: Sequence[LinkFigures], width: int
) -> list[Line]:
    fullest_first = sorted(links, key=lambda link: -len(link.terms))
    names = list(dict.fromkeys(name for link in fullest_first for name in link.terms))
    rows: list[Row] = [
        [
            _name(link),
            _free(link),
            *(_figure(link.terms[name]) if name in link.terms else "" for name in names),
        ]
        for link in links
    ]
    if why.algorithm.startswith("otga"):
        names = ["cost Ψ" if name == "cost" else name for name in names]
    return [[], *prose(title, width, "title"), *table(["link", "free", *names], rows)]


def _shortages(links: Sequence[LinkFigures]) -> str:
    return ", ".join(f"{_name(link)} ({_free(link)})" for link in links)


def _name(link: LinkFigures) -> str:
    return joined([link.from_node, link.to_node])


def _free(link: LinkFigures) -> str:
    return "unlit" if link.free is None else str(link.free)


def _figure(value: float | None) -> str:
    return "∞" if value is None else f"{value:.6g}"
