"""The report's HTML. Everything that comes from a file is escaped."""

import base64
import io
from collections.abc import Sequence
from html import escape

import xarray
from matplotlib.figure import Figure

from mflq._page_tables import tables_html

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h2 { border-top: 1px solid #ccc; padding-top: 1.5rem; margin-top: 2.5rem; overflow-wrap: anywhere; }
img { width: 100%; height: auto; } figure { margin: 2rem 0; }
figcaption, caption { color: #555; font-size: .9rem; text-align: left; }
.table { overflow-x: auto; } table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #e4e4e4; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; }
.verdict { font-size: 1.2rem; background: #e8f5ef; border-left: 4px solid #009e73; padding: .7rem 1rem; }
.warning { background: #fff3e0; border-left: 4px solid #d55e00; padding: .5rem 1rem; }
pre { background: #f6f6f6; padding: 1rem; overflow-x: auto; }
"""


def verdict_html(name: str, tree: xarray.DataTree) -> str:
    """Empty for a file that has no verdict, such as a simulation. ``name`` may be empty too."""
    if "controller" in tree.children:
        subject, is_clean = "this controller", bool(tree["controller"].attrs["clean"])
    elif "result" in tree.children:
        # Formats 1 and 2 do not say which of their warnings count against the verdict.
        subject, is_clean = "this answer", not tree["result"].attrs.get("doubts", tree.attrs["warnings"])
    else:
        return ""
    if is_clean:
        verdict, advice = f"the data support {subject}", ""
    elif "result" in tree.children and "doubts" not in tree["result"].attrs:
        verdict, advice = "not stored in this older file", "It has warnings. Run mflq learn on its data again."
    else:
        verdict, advice = "DOUBTFUL", f"Do not rely on {subject}. The warnings below say why, and what to do."
    heading = f"Verdict{f' on {name}' if name else ''}: {verdict}."
    return f'<p class="verdict{"" if is_clean else " warning"}"><strong>{escape(heading)}</strong> {advice}</p>'


def figure_html(figure: Figure, caption: str) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    data = base64.b64encode(image.getvalue()).decode()
    picture = f'<img alt="{escape(figure.get_suptitle())}" src="data:image/png;base64,{data}">'
    return f"<figure>{picture}<figcaption>{escape(caption)}</figcaption></figure>"


def section_html(name: str, tree: xarray.DataTree, figures: Sequence[str]) -> str:
    facts = tree.attrs
    summary = f"Kind: {facts['kind']}. States: {facts['states']}. Inputs: {facts['inputs']}."
    if facts["paths"]:
        is_logged = facts["kind"] in ("recording", "design") or "checks" in tree.children
        summary += f" {'Episodes' if is_logged else 'Paths'}: {facts['paths']:,}. Time step: {facts['dt']:.4g}."
    if facts["kind"] == "recording":
        summary += f" Input hold assumed: {facts['input_hold']}."
    if facts.get("population_count"):
        summary += f" Populations of agents that interact: {facts['population_count']:,}."
    if facts.get("discrete"):
        summary += " The model is in discrete time."
    if facts.get("time_unit"):
        summary += f" Unit of time: {facts['time_unit']}."
    warnings = str(facts.get("warnings", "")).splitlines()
    if not facts["complete"]:
        warnings.insert(0, f"The run is incomplete: it has {facts['paths']:,} of {facts['paths_requested']:,} paths.")
    parts = [
        f"<h2>{escape(name)}</h2><p>{escape(summary)} Written by mflq {escape(str(facts['program_version']))}.</p>"
    ]
    parts += [f'<p class="warning">{escape(warning)}</p>' for warning in warnings]
    parts += tables_html(tree)
    parts += [f"<p>{escape(note)}</p>" for note in str(facts.get("notes", "")).splitlines()]
    if facts["kind"] == "recording":
        parts.append(
            "<p>For a model's predictions and residuals, add the file that <code>mflq learn -o</code> writes.</p>"
        )
    parts += figures
    if facts.get("problem"):
        parts.append(f"<details><summary>The problem</summary><pre>{escape(str(facts['problem']))}</pre></details>")
    return "\n".join(parts)


def page_html(verdicts: Sequence[str], sections: Sequence[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>mflq report</title><style>{STYLE}</style>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body><h1>mflq report</h1>\n'
        + "\n".join([*verdicts, *sections])
        + "\n</body></html>\n"
    )
