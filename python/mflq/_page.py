"""The report's HTML. Everything that comes from a file is escaped."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np
import xarray
from matplotlib.figure import Figure

from mflq._drawing import entries

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h2 { border-top: 1px solid #ccc; padding-top: 1.5rem; margin-top: 2.5rem; overflow-wrap: anywhere; }
img { width: 100%; height: auto; } figure { margin: 2rem 0; }
figcaption, caption { color: #555; font-size: .9rem; text-align: left; }
.table { overflow-x: auto; } table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #e4e4e4; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; }
.warning { background: #fff3e0; border-left: 4px solid #d55e00; padding: .5rem 1rem; }
pre { background: #f6f6f6; padding: 1rem; overflow-x: auto; }
"""


def _table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table><caption>{escape(caption)}</caption>{line("th", header)}{body}</table></div>'


def _gains(tree: xarray.DataTree) -> str:
    result = tree["result"].to_dataset().load()
    exact = tree["result/exact"].to_dataset().load() if "exact" in tree["result"].children else None
    rows = [
        [f"{name}[{i + 1},{j + 1}]", f"{result[name].values[i, j]:.6g}", f"{result[name + '_stderr'].values[i, j]:.2g}"]
        + ([] if exact is None else [f"{exact[name].values[i, j]:.6g}"])
        for name in ("K", "Ks")
        for i, j in entries(name, result[name].shape)
    ]
    policy = "The policy u = −K x − Ks x̄"
    has_constant = "k" in result and result["k"].values.any() and "operating_state" not in result
    policy += " − k" * bool(has_constant) + ", at time 0" * ("schedule" in tree.children)
    for name in ["k"] * bool(has_constant) + ["offset"] * ("offset" in result):
        rows += [
            [f"{name}[{i + 1}]", f"{result[name].values[i]:.6g}", f"{result[name + '_stderr'].values[i]:.2g}"]
            + ([f"{exact[name].values[i]:.6g}"] if exact is not None and name in exact else [])
            for i in range(result[name].size)
        ]
    if "operating_state" in result:
        x0, u0 = (result[f"operating_{name}"].values for name in ("state", "input"))
        for name, label in (("operating_state", "x₀"), ("operating_input", "u₀")):
            if name + "_stderr" in result:
                pairs = zip(result[name].values, result[name + "_stderr"].values, strict=True)
                rows += [
                    [f"{label}[{i + 1}]", f"{value:.8g}", f"{error:.2g}"] for i, (value, error) in enumerate(pairs)
                ]
        if x0.any() or u0.any():
            x0_text, u0_text = (", ".join(f"{value:.8g}" for value in point) for point in (x0, u0))
            policy = f"The policy u = u₀ − K (x − x₀) − Ks (x̄ − x₀), about x₀ = ({x0_text}) and u₀ = ({u0_text})"
    facts = result.attrs
    margin = f"{facts['stability_margin']:.3g} ± {facts['stability_margin_stderr']:.2g}"
    stability = "" if "schedule" in tree.children else f"The mean-square stability margin is {margin}. "
    verdict = (
        f"Learned by the {facts['estimator']} estimator. {stability}"
        f"The excitation's condition number is {facts['excitation_condition']:.3g}. "
        "Standard errors cover sampling error only."
    )
    return f"<p>{escape(verdict)}</p>" + _table(
        policy, ["", "learned", "standard error"] + ["exact"] * (exact is not None), rows
    )


def _checks(tree: xarray.DataTree) -> str:
    checks, result = tree["checks"].to_dataset().load(), tree["result"].to_dataset().load()
    facts = checks.attrs
    delay = f"{facts['delay']} samples"
    if "delay_time" in facts:
        delay += f" (more exactly, {facts['delay_time']:.4g} ± {facts['delay_time_stderr']:.2g} in the log's time)"
    verdict = (
        f"The delay is {delay}, and K is for the plant without delay. Applied at the log's period and "
        f"delay, the policy {'keeps' if facts['stable_when_sampled'] else 'does NOT keep'} the fitted plant stable."
    )
    header = ["", f"fit of the prediction, {facts['prediction_horizon']} steps ahead"]
    rows = [
        [str(name), f"{fit:.1%}"]
        for name, fit in zip(checks["state"].values, checks["prediction_fit"].values, strict=True)
    ]
    if "sensor_noise" in result:
        header += ["sensor noise", "standard error"]
        for row, noise, error in zip(
            rows, result["sensor_noise"].values, result["sensor_noise_stderr"].values, strict=True
        ):
            row += [f"{noise:.3g}", f"{error:.2g}"]
    return f"<p>{escape(verdict)}</p>" + _table("The states", header, rows)


def _controller(tree: xarray.DataTree) -> str:
    controller = tree["controller"].to_dataset().load()
    facts = controller.attrs

    def figure(name: str, form: str, infinite: str) -> str:
        return format(facts[name], form) if np.isfinite(facts[name]) else infinite

    rows = [
        ["Step", f"{facts['dt']:.4g}"],
        ["Cost for each sample", f"{figure('cost', '.4g', 'infinite')} ± {figure('cost_stderr', '.2g', 'infinite')}"],
        ["Regret: its cost over the best controller's", figure("regret_median", ".1%", "infinite")],
        ["95% bound of the regret", figure("regret_bound", ".1%", "infinite")],
        ["Gain margin", f"{facts['gain_down_margin']:.2g} to {figure('gain_margin', '.3g', 'any')}"],
        ["Phase margin, in degrees", figure("phase_margin", ".3g", "any")],
        ["Delay margin", figure("delay_margin", ".3g", "any")],
        ["Memory", f"{facts['sections']} sections with the pole {facts['pole']:g}"],
    ]
    for axis, point in (("signal", "v0"), ("control", "u0")):
        columns = (controller[name].values for name in (axis, point, f"{point}_stderr"))
        rows += [
            [f"Set point of {name}", f"{value:.6g}" + f" ± {error:.2g}" * bool(error)]
            for name, value, error in zip(*columns, strict=True)
        ]
    return _table("The controller", ["", "value"], rows)


def _costs(tree: xarray.DataTree) -> str:
    bound, excess = ("best_response", "epsilon") if tree["population"].attrs.get("nash") else ("centralized", "gap")
    columns = [
        tree["population"][name].values
        for name in ("agents", "cost_simulated", "cost_stderr", "cost_exact", f"cost_{bound}")
    ]
    rows = [
        [
            f"{agents:,}",
            *(("skipped", "") if np.isnan(simulated) else (f"{simulated:.6g}", f"{error:.2g}")),
            f"{exact:.9g}",
            f"{least:.9g}",
            f"{exact - least:.3g}",
        ]
        for agents, simulated, error, exact, least in zip(*columns, strict=True)
    ]
    kind = "Long-run average social cost" if tree["population"].attrs["long_run_average"] else "Social cost"
    return _table(
        f"{kind} per agent", ["agents", "simulated", "standard error", "exact", bound.replace("_", " "), excess], rows
    )


def _study(tree: xarray.DataTree) -> str:
    study = tree["study"].to_dataset().load()
    rows = []
    for index in range(study.sizes["row"]):
        row = study.isel(row=index)
        medians = [np.median(row["error"].sel(quantity=name)) for name in ("P", "K", "Ks")]
        rows.append(
            [
                str(row["estimator"].item()) + (f", {row['sampling'].item()}" if "sampling" in row else ""),
                f"{row['dt'].item():g}",
                f"{row['paths'].item():,}",
                str(row["failed"].sum().item()),
            ]
            + [f"{100 * median:.3g}%" if np.isfinite(median) else "failed" for median in medians]
            + [f"{row['covered'].sel(quantity='K').mean().item():.0%}"]
        )
    header = ["estimator", "dt", "paths", "failed fits", "P", "K", "Ks", "95% intervals cover K"]
    return _table(f"Median relative errors over {study.sizes['repeat']} repeats", header, rows)


def figure_html(figure: Figure, caption: str) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    data = base64.b64encode(image.getvalue()).decode()
    picture = f'<img alt="{escape(figure.get_suptitle())}" src="data:image/png;base64,{data}">'
    return f"<figure>{picture}<figcaption>{escape(caption)}</figcaption></figure>"


def section_html(name: str, tree: xarray.DataTree, figures: Sequence[str]) -> str:
    facts = tree.attrs
    summary = f"Kind: {facts['kind']}. States: {facts['states']}. Inputs: {facts['inputs']}."
    if facts["paths"]:
        summary += f" Paths: {facts['paths']:,}. Time step: {facts['dt']:.4g}."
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
    if "controller" in tree.children:
        verdict = "the data support this controller" if tree["controller"].attrs["clean"] else "doubtful"
        parts.append(f"<p><strong>Verdict: {verdict}.</strong></p>")
    parts += [f'<p class="warning">{escape(warning)}</p>' for warning in warnings]
    parts += [f"<p>{escape(note)}</p>" for note in str(facts.get("notes", "")).splitlines()]
    if facts["kind"] == "recording":
        parts.append(
            "<p>For a model's predictions and residuals, add the file that <code>mflq learn -o</code> writes.</p>"
        )
    tables = {"result": _gains, "checks": _checks, "controller": _controller, "population": _costs, "study": _study}
    parts += [table(tree) for group, table in tables.items() if group in tree.children]
    parts += figures
    if facts.get("problem"):
        parts.append(f"<details><summary>The problem</summary><pre>{escape(str(facts['problem']))}</pre></details>")
    return "\n".join(parts)


def page_html(sections: Sequence[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>mflq report</title><style>{STYLE}</style>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body><h1>mflq report</h1>\n'
        + "\n".join(sections)
        + "\n</body></html>\n"
    )
