"""`jitney demo --serve`."""

import re
import signal
import subprocess

import httpx

from tests.running import JITNEY, processes_of, wait_for


def test_the_served_demo_has_moving_vehicles_and_stops_cleanly(tmp_path):
    command = [*JITNEY, "demo", "--serve", "--keep", str(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            links = (re.search(r"(http\S+)#key=(\S+)", line) for line in demo.stdout)
            (board, dispatcher), (page, driver) = (next(filter(None, links)).groups() for _ in "12")

            def get(url, token):
                headers = {"Authorization": f"Bearer {token}"}
                answer = httpx.get(url, headers=headers, trust_env=False, timeout=30)
                return answer.raise_for_status().json()

            def heard():
                positions = get(f"{board}/day", dispatcher)["parts"]["positions"]
                return [one for one in positions if one[-1] == "heard"]

            first = wait_for(heard, 120)[0]
            wait_for(lambda: any(one[0] == first[0] and one != first for one in heard()))
            parts = get(f"{board}/day", dispatcher)["parts"]
            assert parts["clock"]["running"] and parts["will_calls"]["count"]
            assert get(page.replace("/driver", "/v1/driver-list"), driver)["changes"]
        finally:
            demo.send_signal(signal.SIGTERM)
    assert demo.returncode == 0
    wait_for(lambda: not processes_of(tmp_path))
