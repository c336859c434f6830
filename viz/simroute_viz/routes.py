"""A map of the routes of a static solution."""

from collections.abc import Sequence

import plotly.graph_objects as go

from simroute.model.place import DEPOT, Place, is_from_openstreetmap
from simroute.model.problem import Problem, Solution
from simroute.model.request import Request
from simroute.model.steps import Call, Stop
from simroute.model.vehicle import Vehicle
from simroute_viz.page import Page, figure_html
from simroute_viz.theme import (
    INK,
    OPENSTREETMAP_CREDIT,
    PALETTE,
    PAPER,
    TEMPLATE,
    VERMILION,
    colour,
    escape,
    symbol,
)

# Beyond this many stops, markers and lines shrink so that routes stay apart.
_CROWDED = 400


def draw_routes(problem: Problem, solution: Solution) -> Page:
    """A page with each route in a colour of its own, the depots, and what is left unserved."""
    title = problem.name or "Routes"
    summary = (
        f"cost {solution.cost:,.2f} · {solution.vehicles:,} vehicles · "
        f"{len(problem.requests) - len(solution.unserved):,} of {len(problem.requests):,} served"
        + ("" if solution.feasible else " · not feasible")
        + (f" · streets {OPENSTREETMAP_CREDIT}" if is_from_openstreetmap(problem.network) else "")
    )
    figure = figure_html(_figure(problem, solution), height="max(24rem, 100vh - 7rem)")
    if solution.front:
        figure = f"{figure_html(_front(solution), '22rem')}<h2>The ringed point</h2>{figure}"
    return Page(
        title, f'<main><h1>{escape(title)}</h1><p class="note">{summary}</p>{figure}</main>'
    )


def _front(solution: Solution) -> go.Figure:
    """The first two objectives, with each point's number in the front and its vehicles."""
    across, up = list(solution.objectives)[:2]

    def at(*points: Solution) -> dict[str, list[float]]:
        return {
            axis: [p.objectives[name] for p in points] for axis, name in (("x", across), ("y", up))
        }

    vehicles = [point.vehicles for point in solution.front]
    marker = {"color": vehicles, "colorscale": "Cividis", "size": 11, "colorbar_title": "vehicles"}
    figure = go.Figure(layout={"template": TEMPLATE, "showlegend": False})
    figure.add_scatter(
        **at(*solution.front),
        mode="markers+text",
        marker=marker,
        text=list(range(1, len(vehicles) + 1)),
        textposition="top right",
        hovertemplate="%{text}: %{marker.color} vehicles<br>%{x:.1f}, %{y:.1f}<extra></extra>",
    )
    ring = {"symbol": "circle-open", "size": 22, "color": VERMILION}
    figure.add_scatter(**at(solution), marker=ring, hoverinfo="skip")
    figure.update_xaxes(title=escape(across.replace("_", " ")))
    return figure.update_yaxes(title=escape(up.replace("_", " ")))


def _figure(problem: Problem, solution: Solution) -> go.Figure:
    scale = 0.6 if len(problem.requests) > _CROWDED else 1.0
    used = [vehicle for vehicle in problem.vehicles if solution.routes.get(vehicle.id)]
    traces = [
        trace
        for number, vehicle in enumerate(used)
        for trace in _route(vehicle, solution.routes[vehicle.id], number, scale)
    ]
    if solution.unserved:
        traces.append(_unserved(solution.unserved))
    depots = list(dict.fromkeys(vehicle.home for vehicle in problem.vehicles))
    marker = {"symbol": "square", "size": 13, "color": INK, "line": {"color": PAPER, "width": 1}}
    traces.append(
        _trace(depots, name="depot", mode="markers", marker=marker, hoverinfo="name", legendrank=1)
    )
    layout = {
        "template": TEMPLATE,
        "margin": {"t": 20},
        "legend": {"tracegroupgap": 0},
        "xaxis": {"showgrid": False},
        "yaxis": {"showgrid": False, "scaleanchor": "x"},
    }
    return go.Figure(traces, layout)


def _route(vehicle: Vehicle, stops: Sequence[Call], number: int, scale: float) -> list[go.Scatter]:
    """The route between its stops, and faintly its legs to and from the depot."""
    name = escape(f"vehicle {vehicle.id}")
    shared = {"name": name, "legendgroup": name}
    tour: list[Place | None] = [vehicle.place]
    inner: list[Place | None] = []
    labels = []
    for stop in stops:
        place = vehicle.resolve(stop.place)
        tour.append(place)
        inner.append(None if stop.place == DEPOT else place)
        label = f"{stop.action} {stop.request.id}" if isinstance(stop, Stop) else stop.reason
        labels.append(escape(label))
    if vehicle.returns:
        tour.append(vehicle.destination)
    line = {"color": colour(number), "width": 2 * scale}
    marker = {"size": 7 * scale, "symbol": symbol(number // len(PALETTE))}
    return [
        _trace(
            tour,
            mode="lines",
            line=line,
            opacity=0.25,
            hoverinfo="skip",
            showlegend=False,
            **shared,
        ),
        _trace(
            inner,
            mode="lines+markers",
            line=line,
            marker=marker,
            text=labels,
            hovertemplate=f"%{{text}}<br>{name}<extra></extra>",
            **shared,
        ),
    ]


def _unserved(requests: Sequence[Request]) -> go.Scatter:
    return _trace(
        [(r.dropoff if r.pickup.at_depot else r.pickup).place for r in requests],
        name="unserved",
        mode="markers",
        marker={"symbol": "x", "size": 9, "color": VERMILION},
        text=[escape(request.id) for request in requests],
        hoverinfo="text+name",
        legendrank=2,
    )


def _trace(places: Sequence[Place | None], **style: object) -> go.Scatter:
    """A trace through `places`, broken wherever there is a `None`."""
    return go.Scatter(x=[p and p.x for p in places], y=[p and p.y for p in places], **style)
