"""The HTTP API with no SDK in between."""

import json

import httpx

from .servers import wait_until

BOX = [{"name": "x", "low": -5, "high": 5}, {"name": "y", "low": -5, "high": 5}]


def sphere(params):
    return sum(value * value for value in params.values())


def results(candidates, objective=sphere):
    return [{"id": each["id"], "value": objective(each["params"])} for each in candidates]


class Api(httpx.Client):
    def __init__(self, url, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # Plain HTTP on loopback: loading certificates would only cost time.
        options = {"timeout": 120, "trust_env": False, "verify": False}
        # As in the SDK. Over its cap on idle connections, httpcore may close one that it has just
        # given to another thread.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=None)
        super().__init__(base_url=url, headers=headers, limits=limits, **options)

    def call(self, method, path, body=None, *, expect=200, **options):
        """The reply's JSON. The body may hold NaN, which httpx would refuse to send."""
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        response = self.request(method, path, content=content, **options)
        assert response.status_code == expect, f"{response.status_code} {response.text[:2000]}"
        return response.json() if response.content else None

    def create(self, name, parameters=BOX, **fields):
        body = {"name": name, "parameters": parameters, "algorithm": {"name": "ushade"}, **fields}
        return Run(self, self.call("POST", "/v1/runs", {"seed": 1, **body}, expect=201)["id"])


class Run:
    def __init__(self, api, id_):
        self.api, self.id, self.path = api, id_, f"/v1/runs/{id_}"

    def get(self, path="", expect=200, **query):
        return self.api.call("GET", self.path + path, params=query, expect=expect)

    def post(self, path, body=None, **options):
        return self.api.call("POST", self.path + path, body, **options)

    def change(self, expect=200, **body):
        return self.api.call("PATCH", self.path, body, expect=expect)

    def ask(self, count=1, **fields):
        return self.post("/ask", {"count": count, **fields})["candidates"]

    def tell(self, told, expect=200, **fields):
        """Returns the outcomes."""
        reply = self.post("/tell", {"results": told, **fields}, expect=expect)
        return [each["outcome"] for each in reply["results"]]

    def add(self, candidates, expect=200):
        reply = self.post("/candidates", {"candidates": candidates}, expect=expect)
        return [each["outcome"] for each in reply["results"]]

    def step(self, count, objective=sphere):
        candidates = self.ask(count)
        self.tell(results(candidates, objective))
        return candidates

    def hold_long_polls(self, pool, count, then=lambda reply: reply):
        """Pauses the run, and returns futures of `then(reply)` once the server holds every poll.

        An ask that waits leaves no trace, so each comes inside a tell, which is stored at once.
        """

        def poll(result):
            return then(self.post("/tell", {**result, "ask": {"wait": 60}}))

        told = results(self.ask(count))
        done = self.change(state="paused")["counts"]["done"] + count
        polls = [pool.submit(poll, each) for each in told]

        def all_are_held():
            for each in polls:
                assert not each.done(), each.result()
            return self.get()["counts"]["done"] == done

        wait_until(all_are_held)
        return polls

    def candidates(self, **query):
        found, query = [], {"limit": 1000, **query}
        while True:
            page = self.get("/candidates", **query)
            found += page["candidates"]
            if page["next"] is None:
                return found
            query["after"] = page["next"]
