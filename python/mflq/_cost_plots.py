"""Figures of a population's costs."""

from matplotlib.figure import Figure

from mflq import _plot_examples as examples
from mflq._drawing import BLACK, BLUE, GREEN, ORANGE, panels, with_legend
from mflq._sources import Source, drawn_from, opened


@drawn_from("population", examples.EVALUATION)
def gap(source: Source) -> Figure:
    """The social cost against the number of agents, and its gap to the optimum; in a game, to the best response."""
    with opened(source, "population") as tree:
        group = tree["population"].to_dataset()
        costs = group[[name for name in map(str, group) if name.startswith("cost_")]].load().sortby("agents")
    is_game = bool(group.attrs.get("nash"))
    least = costs["cost_best_response" if is_game else "cost_centralized"]
    agents = costs["agents"].values.astype(float)
    excess = (costs["cost_exact"] - least).values
    # The exact costs have about nine digits.
    positive = excess > 1e-11 * abs(least.values)
    figure, axes = panels(1 + int(positive.any()), "Social cost per agent")
    left, right = axes[0], axes[-1]
    left.errorbar(
        agents,
        costs["cost_simulated"],
        2 * costs["cost_stderr"],
        fmt="o",
        color=ORANGE,
        label="simulated ± 2 standard errors",
    )
    left.plot(agents, costs["cost_exact"], "o-", color=BLUE, markersize=4, label="this policy, exact")
    left.plot(
        agents, least, "x--", color=GREEN, label="one agent's best response" if is_game else "centralized optimum"
    )
    left.set(xscale="log", xlabel="agents N", ylabel="cost")
    if positive.any():
        right.loglog(agents[positive], excess[positive], "o-", color=BLUE, markersize=4)
        law = excess[positive][0] * agents[positive][0] / agents
        right.plot(agents, law, color=BLACK, linestyle="--", linewidth=0.8, label="1 / N")
        right.set(xlabel="agents N", ylabel="epsilon: what one agent could save" if is_game else "gap to the optimum")
    return with_legend(figure)
