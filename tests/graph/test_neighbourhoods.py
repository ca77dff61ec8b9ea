import networkx as nx

from tagspark.graph.neighbourhoods import gather_neighbourhoods

HUB, GROUPS = 1000, 40


def test_units_beside_a_hub_share_blocks_and_get_what_they_need_once(spark, workspace):
    graph = nx.disjoint_union_all([nx.complete_graph(4)] * GROUPS)
    graph.add_edges_from((node, HUB) for node in list(graph))
    graph.add_edges_from((HUB, leaf) for leaf in range(HUB + 1, HUB + 500))
    units = {unit: {4 * unit, 4 * unit + 1} for unit in range(GROUPS)} | {GROUPS: {0, 4}, GROUPS + 1: {9999}}
    members = spark.createDataFrame([(unit, id) for unit, ids in units.items() for id in ids], "unit int, id int")
    workspace.block_edges = 300

    def listed(_, tables):
        edges = [[row["src"], row["dst"]] for row in tables["edges"].to_pylist()]
        return {"units": [tables["members"]["unit"].unique().to_pylist()], "edges": [edges]}

    edges = spark.createDataFrame(list(graph.edges), "src int, dst int")
    blocks = gather_neighbourhoods(members, edges, len(graph.edges), workspace)
    found = blocks.map(listed, "units array<int>, edges array<array<int>>").collect()

    assert sorted(unit for block in found for unit in block.units) == list(units)
    assert 1 < len(found) < 8
    for block in found:
        held = set(map(frozenset, block.edges))
        assert len(held) == len(block.edges) <= 300
        for ids in (units[unit] for unit in block.units):
            assert set(map(frozenset, graph.subgraph(ids | nx.node_boundary(graph, ids)).edges)) <= held
