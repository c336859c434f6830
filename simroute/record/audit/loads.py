"""Keeping count of what one vehicle carries."""

from collections.abc import Iterable

from simroute.record.audit.findings import Findings, Row, at_most, equal


class Loads:
    def __init__(self, capacity: float, findings: Findings) -> None:
        self._capacity, self._require = capacity, findings.require
        self.aboard: dict[str, Row] = {}
        self._stock = 0.0
        self._gathered: dict[str, float] = {}

    def handle(self, event: Row, request: Row) -> None:
        id, amount, picks_up = request["id"], event["amount"] or 0.0, event["event"] == "pickup"
        if picks_up:
            self.aboard[id] = request
        else:
            self._require(id in self.aboard, "delivery", event, "drops off what is not aboard")
        if not request["uncertain"]:
            problem = f"moves {amount:g} of a load of {request['size']:g}"
            self._require(equal(amount, request["size"]), "size", event, problem)
            self.aboard[id] = request | {"size": amount}
        elif request["kind"] == "deliver" and not picks_up:
            problem = f"hands out {amount:g} from a stock of {self._stock:g}"
            self._require(at_most(amount, self._stock), "stock", event, problem)
            self._stock -= amount
        elif picks_up:
            self._gathered[id] = self._gathered.get(id, 0.0) + amount
        else:
            self._gathered.pop(id, None)
        if not picks_up:
            self.aboard.pop(id, None)
        self._check_capacity(event)

    def fail(self, event: Row, request: Row) -> None:
        """A delivery stays aboard until all of it is made, and a collection is not yet aboard."""
        if request["kind"] == "deliver":
            self.aboard[request["id"]] = request
            short = equal(self._stock, 0.0)
        else:
            short = equal(self._load(), self._capacity)
            self.aboard.pop(request["id"], None)
        self._require(short, "size", event, "fails although more would have fitted")

    def restock(self, event: Row) -> None:
        self.spill()
        self._stock = (event["amount"] or 0.0) - self._load()
        self._check_capacity(event)

    def take_over(self, event: Row, fleet: Iterable["Loads"]) -> None:
        giver = next((loads for loads in fleet if event["request"] in loads.aboard), None)
        request = giver.aboard.pop(event["request"]) if giver else None
        from_stock = request and request["uncertain"] and request["kind"] == "deliver"
        self._require(from_stock, "delivery", event, "only an uncertain delivery can change hands")
        if request:
            self.aboard[request["id"]] = request

    def lose(self, event: Row) -> None:
        self.aboard.pop(event["request"], None)

    def spill(self) -> None:
        self._stock, self._gathered = 0.0, {}

    def _load(self) -> float:
        whole = sum(request["size"] for request in self.aboard.values() if not request["uncertain"])
        return float(whole + self._stock + sum(self._gathered.values()))

    def _check_capacity(self, event: Row) -> None:
        load = self._load()
        problem = f"a load of {load:g} is over the capacity of {self._capacity:g}"
        self._require(at_most(load, self._capacity), "overload", event, problem)
