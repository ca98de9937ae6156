"""The report's tables, one for each group of a file. Everything that comes from the file is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np
import xarray

from mflq._core import value_text
from mflq._labels import counted, entry_names, entry_number, names_along
from mflq._result_plots import exact_of, is_idle
from mflq._study_plots import measured_quantities


def _table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table><caption>{escape(caption)}</caption>{line("th", header)}{body}</table></div>'


def _error_text(error: float) -> str:
    return value_text(error, error)


def _with_error(value: float, error: float) -> str:
    return value_text(value, error) + (f" ± {_error_text(error)}" if error > 0 else "")


def _estimate_rows(result: xarray.Dataset, exact: xarray.Dataset | None, name: str, symbol: str) -> list[list[str]]:
    values = result[name].values
    # Format 2 has no errors of the operating point.
    errors = result[f"{name}_stderr"].values if f"{name}_stderr" in result else np.full(values.shape, np.nan)
    truth = exact[name].values if exact is not None and name in exact else np.full(values.shape, np.nan)
    return [
        [f"{symbol}{entry_number(index)} {names}".strip(), value_text(values[index], errors[index])]
        + [_error_text(errors[index])]
        + ([] if exact is None else [value_text(truth[index], errors[index])])
        for index, names in entry_names(result[name]).items()
    ]


def _gains(tree: xarray.DataTree) -> str:
    result, exact = tree["result"].to_dataset().load(), exact_of(tree)
    varies = "schedule" in tree.children
    gains = tree["schedule"].to_dataset() if varies else result
    symbols = {"K": "K"} | ({} if is_idle(gains, "Ks") else {"Ks": "Ks"})
    point = {"operating_state": "x₀", "operating_input": "u₀"}
    if any(name in result and result[name].values.any() for name in point):
        policy = "u = u₀ − K (x − x₀)" + " − Ks (x̄ − x₀)" * ("Ks" in symbols)
        symbols |= point
    else:
        symbols |= {"k": "k"} if "k" in result and not is_idle(gains, "k") else {}
        policy = "u = −K x" + " − Ks x̄" * ("Ks" in symbols) + " − k" * ("k" in symbols)
    rows = [row for name, symbol in symbols.items() for row in _estimate_rows(result, exact, name, symbol)]
    facts = result.attrs
    margin = _with_error(facts["stability_margin"], facts["stability_margin_stderr"])
    details = (
        f"Learned by the {facts['estimator']} estimator. "
        + ("" if varies else f"The mean-square stability margin is {margin}. ")
        + f"The excitation's condition number is {facts['excitation_condition']:.3g}. "
        "Standard errors cover sampling error only."
    )
    caption = f"The policy {policy}" + (", at time 0" if varies else "")
    header = ["", "learned", "standard error"] + ["exact"] * (exact is not None)
    return _table(caption, header, rows) + f"<p>{escape(details)}</p>"


def _checks(tree: xarray.DataTree) -> str:
    checks, result = tree["checks"].to_dataset().load(), tree["result"].to_dataset().load()
    facts = checks.attrs
    delay = counted(facts["delay"], "sample")
    if facts.get("delay_time"):
        unit = tree.attrs["time_unit"] or "in the log's time"
        delay += f" ({_with_error(facts['delay_time'], facts['delay_time_stderr'])} {unit})"
    has_delay = facts["delay"] or facts.get("delay_time")
    findings = (f"The delay is {delay}, and K is for the plant without delay. " if has_delay else "") + (
        f"Applied at the log's period{' and delay' if has_delay else ''}, the policy "
        f"{'keeps' if facts['stable_when_sampled'] else 'does NOT keep'} the fitted plant stable."
    )
    columns = {
        "": names_along(checks, "state"),
        f"fit of the prediction, {counted(facts['prediction_horizon'], 'step')} ahead": [
            f"{fit:.1%}" if np.isfinite(fit) else "too few data" for fit in checks["prediction_fit"].values
        ],
    }
    if "sensor_noise" in result:
        columns["sensor noise"] = list(
            map(_with_error, result["sensor_noise"].values, result["sensor_noise_stderr"].values)
        )
    if (periods := checks["refresh_period"].values).max() > 1:
        columns["values set aside as repeats"] = [f"{1 - 1 / period:.0%}" for period in periods]
    return _table("The states", list(columns), zip(*columns.values(), strict=True)) + f"<p>{escape(findings)}</p>"


def _controller(tree: xarray.DataTree) -> str:
    controller = tree["controller"].to_dataset().load()
    facts = controller.attrs

    def figure(name: str, form: str, infinite: str) -> str:
        return format(facts[name], form) if np.isfinite(facts[name]) else infinite

    rows = [
        ["Step", f"{facts['dt']:.4g} {tree.attrs['time_unit']}"],
        ["Cost for each sample", _with_error(facts["cost"], facts["cost_stderr"]).replace("inf", "infinite")],
        ["Regret: its cost over the best controller's", figure("regret_median", ".1%", "infinite")],
        ["95% bound of the regret", figure("regret_bound", ".1%", "infinite")],
        ["Gain margin", f"{facts['gain_down_margin']:.2g} to {figure('gain_margin', '.3g', 'any')}"],
        ["Phase margin, in degrees", figure("phase_margin", ".3g", "any")],
        ["Delay margin, in the step's unit", figure("delay_margin", ".3g", "any")],
        ["Memory", f"{counted(facts['sections'], 'section')} with the pole {facts['pole']:g}"],
    ]
    for axis, point in (("signal", "v0"), ("control", "u0")):
        columns = (controller[name].values for name in (axis, point, f"{point}_stderr"))
        rows += [
            [f"Set point of {name}", _with_error(value, error)] for name, value, error in zip(*columns, strict=True)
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
            *(("skipped", "") if np.isnan(simulated) else (value_text(simulated, error), _error_text(error))),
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
    quantities = list(study["quantity"].values)
    measured = measured_quantities(study)
    shown = [name for name in ("K", "Ks", "k", "P") if name in measured]
    medians = np.median(study["error"].values[:, :, [quantities.index(name) for name in shown]], axis=1)
    coverage = study["covered"].values[:, :, quantities.index("K")].mean(axis=1)
    rows = [
        [
            str(study["estimator"].values[row]) + (f", {study['sampling'].values[row]}" if "sampling" in study else ""),
            f"{study['dt'].values[row]:g}",
            f"{study['paths'].values[row]:,}",
            *(f"{value_text(100 * one, 100 * one)}%" if np.isfinite(one) else "failed" for one in medians[row]),
            f"{coverage[row]:.0%}",
            str(study["failed"].values[row].sum()),
        ]
        for row in np.argsort(study["estimator"].values, kind="stable")
    ]
    header = ["estimator", "dt", "paths", *shown, "95% intervals cover K", "failed fits"]
    return _table(f"Median relative errors over {counted(study.sizes['repeat'], 'repeat')}", header, rows)


def tables_html(tree: xarray.DataTree) -> list[str]:
    tables = {"result": _gains, "checks": _checks, "controller": _controller, "population": _costs, "study": _study}
    return [table(tree) for group, table in tables.items() if group in tree.children]
