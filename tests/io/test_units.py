import numpy as np
import pytest

from proterra_mpi.errors import InputError
from proterra_mpi.io.tables import read_csv
from proterra_mpi.io.units import (
    pack_ids,
    read_edges,
    read_ids,
    read_labels,
    unpack_ids,
    write_labels,
)
from proterra_mpi.partition.graph import components, graph_of


def test_a_graph_lists_each_edge_from_both_ends():
    edges = np.array([[0, 2], [1, 2]])
    graph = graph_of(4, edges, np.array([5.0, 7.0]))
    assert [array.tolist() for array in graph] == [[0, 1, 2, 4, 4], [2, 2, 0, 1], [5, 7, 5, 7]]
    assert components(4, edges, np.array([0, 1, 1, 1])).tolist() == [0, 1, 1, 2]


def test_edges_come_once_even_if_a_spreadsheet_dropped_zeros(tmp_path):
    (path := tmp_path / "edges.csv").write_text("a,b,border_length\n02,01,4\n1,2,4\n3,3,1\n2.0,03,6\n")
    edges, lengths = read_edges(path, ["01", "02", "03"])
    assert (edges.tolist(), lengths.tolist()) == ([[0, 1], [1, 2]], [4, 6])
    with pytest.raises(InputError, match="line 3, column 'a': no unit has the ID '1'"):
        read_edges(path, ["01", "001", "02", "03"])


def test_ids_survive_a_plan_file_and_never_become_formulas(tmp_path):
    ids, path = ["007", "=1+1", "'=x", "-3", "Ñandú, sul"], tmp_path / "plan.csv"
    write_labels(path, "district", unpack_ids(pack_ids(ids)), range(5))
    assert read_labels(path, "district", [*ids, "new"]) == ["0", "1", "2", "3", "4", ""]
    assert path.read_text().splitlines()[1:5] == ["007,0", "'=1+1,1", "''=x,2", "-3,3"]


def test_a_unit_given_twice_is_refused(tmp_path):
    (path := tmp_path / "plan.csv").write_text("id,district\na,1\na,2\n")
    with pytest.raises(InputError, match=r"line 3.*on line 2 too"):
        read_labels(path, "district", ["a"])


@pytest.mark.parametrize(
    ("last", "message"), [("a", "on line 2 too"), ("", "missing"), ("Total", "row of totals")]
)
def test_a_row_that_is_no_new_unit_is_refused(tmp_path, last, message):
    (path := tmp_path / "nodes.csv").write_text(f"id,x\na,1\n{last},1\n")
    with pytest.raises(InputError, match=f"line 3.*{message}"):
        read_ids(read_csv(path, ("id",)))
