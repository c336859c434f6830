from pathlib import Path

import pytest


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    """Makes a scenario of one van at a depot, from the text of its tables and further keys."""
    monkeypatch.chdir(tmp_path)

    def make(orders, vans=None, **keys):
        Path("orders.csv").write_text(orders, encoding="utf-8")
        if vans:
            Path("vans.csv").write_text(vans, encoding="utf-8")
        fleet = {"file": "vans.csv"} if vans else {"count": 1}
        return {
            "depots": {"x": 0, "y": 0},
            "policy": {"name": "first-free"},
            **keys,
            "fleet": fleet | keys.get("fleet", {}),
            "demand": {"file": "orders.csv"} | keys.get("demand", {}),
        }

    return make
