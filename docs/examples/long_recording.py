"""Find directions in a recording that is far larger than the memory of the workers.

Two worker processes may each hold 300 MB. The recording is 2.4 GB of simulated snapshots from a
line of 8 sensors, or your own. Each chunk is read, reduced to a covariance and dropped.
"""

import argparse
import threading

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster, progress

from szego import correlation, doa

CHUNK = 100_000  # snapshots


def simulated(index):
    return doa.simulate(doa.ula(8), np.radians([-10, 20]), CHUNK, snr_db=0, seed=index)


def stored(path, start):
    return np.array(np.load(path, mmap_mode="r")[:, start : start + CHUNK])


def recording(path):
    if path is None:
        chunks = [
            da.from_delayed(dask.delayed(simulated)(i), (8, CHUNK), complex) for i in range(188)
        ]
    else:
        x = np.load(path, mmap_mode="r")
        chunks = [
            da.from_delayed(dask.delayed(stored)(path, i), x[:, i : i + CHUNK].shape, x.dtype)
            for i in range(0, x.shape[1], CHUNK)
        ]
    return da.concatenate(chunks, axis=1)


def restart_midway(client, chunks, finished):
    """What the worker holds is lost, and the scheduler has it computed again."""
    while not finished.wait(0.1):
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
        if sum(counts.values()) > chunks:  # there are at least two tasks to a chunk
            client.restart_workers([max(counts, key=counts.get)])
            print(f"\nRestarted a worker after {sum(counts.values())} tasks")
            return


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("npy", nargs="?", help="complex (sensors, n), half a wavelength apart")
    parser.add_argument("--sources", type=int, default=2)
    parser.add_argument("--restart", action="store_true", help="restart a worker midway")
    options = parser.parse_args()

    x = recording(options.npy)
    azimuth = doa.music(correlation.covariance(x), doa.ula(len(x)), options.sources).azimuth
    print(f"{x.nbytes / 1e9:.1f} GB in {x.npartitions} chunks")

    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "300MB"}
    # numba would take half of so small a limit, and each worker has one core.
    settings = {"SZEGO_KERNELS": "0", "SZEGO_THREADS": "1"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, env=settings, **workers) as cluster,
        Client(cluster) as client,
    ):
        future, finished = client.compute(azimuth), threading.Event()
        saboteur = threading.Thread(target=restart_midway, args=(client, x.npartitions, finished))
        if options.restart:
            saboteur.start()
        progress(future)
        finished.set()
        if options.restart:
            saboteur.join()
        print("\nDegrees:", *np.degrees(future.result()))


if __name__ == "__main__":
    main()
