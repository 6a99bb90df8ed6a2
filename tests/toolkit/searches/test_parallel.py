"""Workers give the serial result."""

import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream

import optidamp as od
from models import building

SYSTEM, STOREYS = building(6)
LOW = od.EqualEnergy(modes=2, samples=32)


def searches(workers):
    found = [
        od.place(SYSTEM, STOREYS, 2, "drop_time", LOW, 1e-3, budget=2e7, workers=workers),
        od.optimize(SYSTEM, STOREYS[:3], "mean_settling_time", LOW, 1e-3, workers=workers),
        od.tune(
            lambda p: od.System(
                np.diag([1, 0.1]), [[1 + p[0], -p[0]], [-p[0], p[0]]], np.diag([0, p[1]])
            ),
            [(0.02, 0.2), (0.01, 0.2)],
            "energy_integral",
            workers=workers,
        ),
    ]
    return [(b.indices, b.coefficients.tolist(), b.value, b.evaluations) for b in found]


def test_processes_give_the_serial_result():
    assert searches(2) == searches(1)


@pytest.mark.slow
def test_dask_cluster_gives_the_serial_result():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        with get_task_stream(client) as tasks:
            assert searches(client.map) == searches(client.get_executor().map) == searches(1)
        assert len({task["worker"] for task in tasks.data}) == 2
