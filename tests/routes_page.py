"""Writes the tables of docs/routes.md from the tables in the code: python -m tests.routes_page"""

from pathlib import Path

from exactld.planning.question import QUESTIONS

PAGE = Path(__file__).parents[1] / "docs" / "routes.md"
MARK = "<!-- python -m tests.routes_page writes what follows. -->\n"
HEADINGS = {
    "tail": "`tail` and `probability`",
    "moment": "`moment` and `cumulant`",
    "transform": "`generating_function` and `laplace_transform`",
    "mixed_rate": "`rate_function` of several counts, or on several classes",
    "spectrum": "`prefactor`",
    "state_law": "`state_law` and `transition_matrix`",
}


def row(route):
    needs = "; ".join(need.text for need in route.needs) or "nothing more"
    return f"| {route.name} | {route.gives} | {needs} | {route.pays.text if route.pays else 'it applies'} |"


def page():
    parts = [PAGE.read_text("utf-8").partition(MARK)[0] + MARK]
    for name in sorted(QUESTIONS, key=lambda name: (name != "tail", name)):
        table = [
            "| Route | Gives | Needs | Chosen if |",
            "|---|---|---|---|",
            *map(row, QUESTIONS[name].routes),
        ]
        parts.append(f"## {HEADINGS.get(name, f'`{name}`')}\n\n" + "\n".join(table) + "\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
