"""The limits, as penalties that both choose the states and steer the ratios.

∂ ln ratio / ∂ ln x is the share of the input power that rolls through part x, so the Jacobian of the ratios
holds each state's backflow and losses. The other loads are quotients of their own.
"""

from math import exp as scalar_exp
from math import inf
from math import log as scalar_log

from synth.kernel.algebra import add_bend, log_size, quotient
from synth.kernel.equations import add_residual
from synth.kernel.lanes import (
    WIDTH,
    Lanes,
    anywhere,
    bits,
    clamp,
    compiled,
    inlined,
    maximum,
    minimum,
    spread,
    tag_of,
    where,
)
from synth.kernel.tables import PLANET, REVERSE_SHIFT, SLIP, TORQUE, Aim, Setting, Work

_LOSS_WEIGHT = 5.0
"""A point of efficiency weighs as much as five of backflow or load."""

_NOISE = 1e-4
_FORBIDDEN = 0.3
"""The least excess of any backflow where none is allowed: a little is no nearer to none than a lot."""

_TIE_WEIGHT = 30.0


@inlined
def _is_forward(node: int, work: Work) -> Lanes:
    return work.value[node] > -REVERSE_SHIFT / 2


@inlined
def _flow_excess(node: int, mask: int, aim: Aim, work: Work) -> tuple[Lanes, Lanes]:
    backflow, loss = spread(0.0), spread(0.0)
    for each in bits(mask & aim.pairs):
        backflow += maximum(-work.jacobian[node, each], 0.0)
    for each in bits(mask):
        loss += abs(work.jacobian[node, each]) * work.loss[each]
    if aim.max_backflow == 0.0:
        backflow = where(backflow > _NOISE, backflow + _FORBIDDEN, 0.0)
    too_lossy = where(_is_forward(node, work), maximum(loss - aim.max_loss, 0.0), 0.0)
    return maximum(backflow - aim.max_backflow, 0.0), _LOSS_WEIGHT * too_lossy


@inlined
def _load_excess(load: int, row: int, node: int, setting: Setting, work: Work) -> Lanes:
    kind = setting.engagements.load_kind[load]
    excess = maximum(work.value[row] - setting.aim.max_loads[kind], 0.0)
    return excess if kind == TORQUE else where(_is_forward(node, work), excess, 0.0)


@inlined
def _is_fitted(load: int, kit: int, setting: Setting) -> bool:
    table = setting.engagements
    return bool(table.load_kind[load] == PLANET or kit >> table.load_subject[load] & 1)


@compiled
def price_nodes(count: int, kit: int, firmness: float, setting: Setting, work: Work) -> None:
    """Each node's squared excess over the limits, and the price of using it."""
    table, quotients = setting.engagements, setting.quotients
    for node in range(count):
        engagement = work.nodes[node]
        backflow, loss = _flow_excess(node, quotients.parameters[table.ratio[engagement]], setting.aim, work)
        excess = (backflow + loss) * (backflow + loss)
        row = work.first_row[node]
        for load in range(table.first_load[engagement], table.first_load[engagement + 1]):
            if _is_fitted(load, kit, setting):
                size = log_size(quotient(quotients, table.load_quotient[load], work, row))
                planet = table.load_kind[load] == PLANET
                work.value[row] = size + work.whirl[table.load_subject[load]] if planet else size
                over = _load_excess(load, row, node, setting, work)
                excess += over * over
            row += 1
        work.excess[node] = minimum(excess, 100.0)
        work.penalty[node] = firmness * work.excess[node]


@compiled
def steer_node(node: int, kit: int, firmness: float, setting: Setting, work: Work) -> None:
    """Push the lanes that use a node back within its limits."""
    table, quotients, aim = setting.engagements, setting.quotients, setting.aim
    engagement, used = work.nodes[node], work.weight[node] > 0.0
    ratio = table.ratio[engagement]
    mask = quotients.parameters[ratio]
    backflow, loss = _flow_excess(node, mask, aim, work)
    if aim.max_backflow == 0.0:
        backflow = spread(0.0)
    active = used & (backflow + loss > 0.0)
    if anywhere(active):
        for each in bits(mask):
            backward = work.jacobian[node, each] < 0.0
            rate = where(loss > 0.0, _LOSS_WEIGHT * work.loss[each], 0.0)
            flow = where(backflow > 0.0, aim.pairs >> each & 1, 0.0)
            work.pull[each] = where(backward, -rate - flow, rate)
            work.slope[each] = 0.0
        add_bend(quotients, 2 * ratio, 1.0, work)
        add_bend(quotients, 2 * ratio + 1, -1.0, work)
        add_residual(minimum(backflow + loss, 1.0), where(active, firmness, 0.0), work.slope, mask, work)

    row = work.first_row[node]
    for load in range(table.first_load[engagement], table.first_load[engagement + 1]):
        if _is_fitted(load, kit, setting):
            over = _load_excess(load, row, node, setting, work)
            active = used & (over > 0.0)
            if anywhere(active):
                mask = quotients.parameters[table.load_quotient[load]]
                for each in bits(mask):
                    work.slope[each] = work.jacobian[row, each]
                add_residual(over, where(active, firmness, 0.0), work.slope, mask, work)
        row += 1


@compiled
def steer_ties(row: int, firmness: float, setting: Setting, work: Work) -> Lanes:
    """Hold the conditions between ratios, and return their penalty. `row` is a spare row of the Jacobian."""
    ties, penalty = setting.ties, spread(0.0)
    for tie in range(len(ties.quotient)):
        value = quotient(setting.quotients, ties.quotient[tie], work, row)
        size = log_size(value)
        miss = size - clamp(size, ties.low[tie], ties.high[tie])
        penalty += where(value > 0.0, _TIE_WEIGHT * miss * miss, 100.0)
        mask = setting.quotients.parameters[ties.quotient[tie]]
        for each in bits(mask):
            work.slope[each] = work.jacobian[row, each]
        weight = spread(_TIE_WEIGHT * firmness)
        if ties.low[tie] < ties.high[tie]:
            weight = where(abs(miss) > 0.0, weight, 0.0)
        add_residual(miss, weight, work.slope, mask, work)
    return penalty


_UPSHIFT = 3


@compiled
def _worst_load(spoke: int, lane: int, kit: int, setting: Setting, work: Work) -> tuple[float, int, int]:
    """One spoke's largest load along a lane's path, with its row and its quotient."""
    table, aim = setting.engagements, setting.aim
    largest, found, number = -inf, 0, -1
    for gear in range(len(aim.goals) if spoke == TORQUE else aim.forward - (spoke == _UPSHIFT)):
        node = tag_of(work.path[gear, lane])
        engagement, among = work.nodes[node], kit
        if spoke == _UPSHIFT:
            among = table.elements[work.nodes[tag_of(work.path[gear + 1, lane])]]
        row = work.first_row[node]
        for load in range(table.first_load[engagement], table.first_load[engagement + 1]):
            counts = table.load_kind[load] == (SLIP if spoke == _UPSHIFT else spoke)
            if counts and _is_fitted(load, among, setting) and work.value[row, lane] > largest:
                largest, found, number = work.value[row, lane], row, table.load_quotient[load]
            row += 1
    return scalar_exp(largest), found, number


@compiled
def steer_loading(kit: int, firmness: float, setting: Setting, work: Work) -> Lanes:
    """Hold K_L = (g + x)(u + m) / 2 under its limit, and return its penalty.

    Counter slip is left out, so the figure errs on the low side and no good design is lost to it.
    """
    aim, parameters = setting.aim, setting.variants.low.shape[1]
    for each in range(parameters):
        work.slope[each] = 0.0
    over = work.origin
    for lane in range(WIDTH):
        loads = (
            _worst_load(PLANET, lane, kit, setting, work),
            _worst_load(SLIP, lane, kit, setting, work),
            _worst_load(_UPSHIFT, lane, kit, setting, work),
            _worst_load(TORQUE, lane, kit, setting, work),
        )
        spokes = (loads[0][0] / 2, loads[1][0] / 1.3, loads[2][0], loads[3][0] / (aim.first_gear - 1))
        sums = (spokes[0] + spokes[1] + 1e-9, spokes[2] + spokes[3] + 1e-9)
        over[0, lane] = max(scalar_log(sums[0] * sums[1] / 2 / aim.max_loading), 0.0)
        for spoke in range(4):
            _, row, number = loads[spoke]
            if number >= 0:
                for each in bits(setting.quotients.parameters[number]):
                    work.slope[each, lane] += (
                        spokes[spoke] / sums[spoke >> 1] * work.jacobian[row, each, lane]
                    )
    add_residual(over[0], where(over[0] > 0.0, firmness, 0.0), work.slope, (1 << parameters) - 1, work)
    return over[0] * over[0]
