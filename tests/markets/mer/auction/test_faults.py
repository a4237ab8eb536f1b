"""What the user is told when the rights held leave an auction no solution."""

import pytest

from simulator import NoSolutionError
from tests.support.mer_auctions import bid, clear, losses, right
from tests.support.networks import table, two_nodes


def refusal(*case, **settings):
    with pytest.raises(NoSolutionError) as error:
        clear(*case, **settings)
    return str(error.value)


@pytest.mark.parametrize(("lines", "more"), [(10, ""), (11, "\n  and 1 more")])
def test_ten_of_the_limits_exceeded_are_named_and_the_others_counted(lines, more):
    chain = "".join(f"\nL{n:02},N{n},N{n + 1},0.1,100" for n in range(lines))
    branches, held = table("branch,from_node,to_node,x_pu,limit_mw" + chain), [right("R", "N0", f"N{lines}", 130)]
    message = refusal(branches, [bid("N0", "N1", 1, 1)], held)
    assert message.count("130.000 MW against 100.000") == 10
    assert message.endswith(f"from R (130.000 MW){more}\nCorrect the rights or the limits.")


def test_an_overload_against_the_lines_direction_names_the_rights_that_flow_that_way():
    held = [right("R1", "B", "A", 130, loss_mw=1), right("R2", "A", "B", 10)]
    message = refusal(two_nodes(100), [bid("B", "A", 1, 1)], held)
    assert "120.000 MW against 100.000 in equation (8), from R1 (130.000 MW)\n" in message
    assert "If they were awarded with losses" in message


def test_uncovered_losses_are_set_against_what_the_holders_supply_and_the_buyers_offer():
    held = [right("R", "A", "B", 80, loss_mw=0.5)]
    message = refusal(two_nodes(100, r_pu=0.02), [bid("A", "B", 10, 1, **losses(1, 5))], held)
    assert "of losses and supply 0.500" in message
    assert "they offer 0.100 MW" in message
    assert "exceed these limits" not in message


def test_rights_that_overload_a_line_without_losses_are_not_said_to_leave_losses_uncovered():
    branches = table("branch,from_node,to_node,x_pu,r_pu,limit_mw\nAB,A,B,0.1,0,100\nBC,B,C,0.1,0.02,100")
    message = refusal(branches, [bid("B", "C", 10, 1, **losses(1, 5))], [right("R", "A", "B", 130)])
    assert "130.000 MW against 100.000" in message
    assert "of losses and supply" not in message
