"""Draws the primer's figures from its stacks. Run `make docs`.

Each drawing is narrow enough for a phone. It has its own background, in light and dark colours.
"""

from itertools import pairwise

import ruleengine
from tests.docs.primer_stacks import WORKED_EXAMPLE, inputs_under
from tests.folders import ROOT

FOLDER = ROOT / "docs" / "drawings"
WIDTH, MARGIN, ROW_HEIGHT, BAR_START, LONGEST_BAR = 360, 12, 26, 84, 120
STYLE = """
svg { --paper: #f6f7f9; --ink: #1c2330; --faint: #5c6675;
      --buy: #2a6fc2; --sell: #0f8a72; --flag: #d98200; --cut: #c22f3e }
@media (prefers-color-scheme: dark) {
  svg { --paper: #272b35; --ink: #eceff4; --faint: #a9b2c0;
        --buy: #6aa9f4; --sell: #45c4a8; --flag: #f2b04c; --cut: #ff8791 }
}
text { font: 13px system-ui, sans-serif; fill: var(--ink) }
.title { font-weight: 600 } .end { text-anchor: end }
.paper { fill: var(--paper) } .faint { fill: var(--faint) } .flag { fill: var(--flag) }
.buy { fill: var(--buy) } .sell { fill: var(--sell) }
.cut { fill: none; stroke: var(--cut); stroke-width: 1.3; stroke-dasharray: 3 2 }
"""
STEP_NAMES = {"de_minimis": "de minimis", "niv": "NIV", "par": "PAR"}


def text(x, y, words, style=""):
    return f'<text x="{x:g}" y="{y:g}" class="{style}">{words}</text>'


def bar(x, baseline, width, style):
    return f'<rect x="{x:g}" y="{baseline - 13:g}" width="{width:g}" height="17" class="{style}"/>'


def svg(title, height, shapes):
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" '
        f'width="{WIDTH * 1.25:g}" height="{height * 1.25:g}" role="img">',
        f"<title>{title}</title>",
        f"<style>{STYLE}</style>",
        f'<rect width="{WIDTH}" height="{height}" rx="8" class="paper"/>',
        text(MARGIN, 24, title, "title"),
        *shapes,
        "</svg>\n",
    ]
    return "\n".join(lines)


def balance():
    """Draw a short system above a long one."""
    return svg(
        "A short system: the system operator buys",
        196,
        [
            text(MARGIN, 52, "Made"),
            bar(60, 52, 150, "faint"),
            bar(212, 52, 48, "buy"),
            text(268, 52, "buys (offers)"),
            text(MARGIN, 78, "Used"),
            bar(60, 78, 200, "faint"),
            text(MARGIN, 122, "A long system: the system operator sells", "title"),
            text(MARGIN, 150, "Made"),
            bar(60, 150, 200, "faint"),
            text(MARGIN, 176, "Used"),
            bar(60, 176, 150, "faint"),
            bar(212, 176, 48, "sell"),
            text(268, 176, "sells (bids)"),
        ],
    )


def volumes(action, steps):
    """Return an action's volume before the steps and after them, and the steps that cut it."""
    path = [
        (name.removeprefix("volume_after_"), abs(volume))
        for name, volume in action.items()
        if name == "volume" or name.startswith("volume_after_")
    ]
    shown = [(old, step, new) for (_, old), (step, new) in pairwise(path) if step in steps]
    if not shown:
        return path[0][1], path[0][1], []
    return shown[0][0], shown[-1][2], [step for old, step, new in shown if new < old]


def action_row(action, steps, y, scale, flag):
    before, left, cut_by = volumes(action, steps)
    price = action["original_price"]
    if flag == "repriced":
        price = action["final_price"]
    yield text(MARGIN, y, action["id"], "title")
    yield text(BAR_START - 10, y, f"£{price:g}".replace("£-", "−£"), "end")
    if left:
        yield bar(BAR_START, y, max(left * scale, 1), "flag" if flag else action["side"])
    if cut_by:
        yield bar(BAR_START + left * scale, y, max((before - left) * scale, 1), "cut")
    words = [f"{left:g} of {before:g} left" if cut_by else f"{left:g}"]
    if flag:
        words.append(flag)
    elif cut_by and len(steps) > 1:
        words += [STEP_NAMES.get(step, step) for step in cut_by]
    yield text(BAR_START + before * scale + 8, y, ", ".join(words))


def stack(title, steps, flags, heading=WORKED_EXAMPLE, **how):
    """Draw what some steps remove from a stack. `flags` has a word for each marked action."""
    actions = ruleengine.actions(inputs_under(heading), **how).to_dicts()
    actions = [action for action in actions if volumes(action, steps)[0]]
    scale = LONGEST_BAR / max(abs(action["volume"]) for action in actions)
    shapes, y = [], 24
    for side, sign, top in (("buy", -1, "highest"), ("sell", 1, "lowest")):
        ranked = sorted(
            (action for action in actions if action["side"] == side),
            key=lambda action, sign=sign: sign * action["original_price"],
        )
        if ranked:
            y += ROW_HEIGHT + 2
            shapes.append(text(MARGIN, y, f"{side.title()}s in MWh, {top} price on top", "faint"))
        for action in ranked:
            y += ROW_HEIGHT
            shapes += action_row(action, steps, y, scale, flags.get(action["id"]))
    if steps:
        y += ROW_HEIGHT + 6
        shapes += [bar(MARGIN, y, 22, "cut"), text(MARGIN + 30, y, "removed here", "faint")]
    return svg(title, y + 18, shapes)


def drawings():
    """Return the text of each drawing, by its path."""
    flagged, unpriced = {"C": "CADL flag", "E": "SO flag"}, {"C": "unpriced"}
    by_name = {
        "balance": balance(),
        "ranked": stack("The ranked stack", [], flagged),
        "arbitrage": stack(
            "De minimis and arbitrage tagging", ["de_minimis", "arbitrage"], flagged
        ),
        "niv": stack("NIV tagging removes from the top", ["niv"], {"E": "flagged"}),
        "par": stack(
            "PAR tagging keeps the top 50 MWh", ["par"], {"E": "repriced"}, settings={"PAR": 50}
        ),
        "long": stack("NIV tagging in a long system", ["niv"], {"C": "flagged"}, "A long system"),
        "P18A": stack("P18A: trade tagging", ["trade"], unpriced, rules="P18A"),
        "P194": stack("P194: NIV and PAR tagging", ["niv", "par"], unpriced, rules="P194"),
    }
    return {FOLDER / f"{name}.svg": drawing for name, drawing in by_name.items()}


if __name__ == "__main__":
    for path, drawing in drawings().items():
        path.write_text(drawing, encoding="utf-8", newline="\n")
