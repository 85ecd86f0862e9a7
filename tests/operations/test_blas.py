import json
import os
import subprocess
import sys

PROGRAM = """
import json, sys, threadpoolctl
from ude_server import serving
from ude_server.settings import Settings

threadpoolctl.threadpool_limits(2)
serving._app_of_this_process(Settings(sys.argv[1]))
import scipy.linalg, scipy.optimize
print(json.dumps(threadpoolctl.threadpool_info()))
"""


def test_a_server_process_gives_one_thread_to_every_blas_that_it_uses(tmp_path):
    command = [sys.executable, "-c", PROGRAM, str(tmp_path / "ude.db")]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    printed = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert {each["num_threads"] for each in json.loads(printed)} == {1}
