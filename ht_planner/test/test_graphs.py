import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from ht_planner.logic.graphs import leading_to, strong_components


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=25))
def test_the_searches_agree_with_networkx(edges):
    graph, goal = nx.DiGraph(edges), edges[0][1]
    found = sorted(map(sorted, strong_components(edges)))
    assert found == sorted(map(sorted, nx.strongly_connected_components(graph)))
    assert leading_to(edges, [goal]) == {goal, *nx.ancestors(graph, goal)}
