import asyncio
from dataclasses import replace

import pytest

import ude

TELLS = {
    "value": lambda run, candidate: run.tell(candidate, 1.0),
    "failure": lambda run, candidate: run.tell(candidate, error="no mesh", retry=True),
    "pairs": lambda run, candidate: run.tell_many([(candidate, ude.Result(1.0))]),
    "mapping": lambda run, candidate: run.tell_many({candidate: 1.0}),
}


@pytest.mark.parametrize("tell", TELLS.values(), ids=TELLS)
def test_every_way_to_tell_a_candidate_sends_its_check(new_run, url, name, tell):
    async def tell_awaited(candidate):
        async with ude.AsyncClient(url) as client:
            await tell(await client.get_run(name), candidate)

    run = new_run()
    first, second = run.ask(2)
    stale = replace(second, id=first.id)
    with pytest.raises(ude.ResultsRefused, match="other params"):
        tell(run, stale)
    with pytest.raises(ude.ResultsRefused, match="other params"):
        asyncio.run(tell_awaited(stale))
    assert tell(run, first).receipts[0].outcome == "recorded"
