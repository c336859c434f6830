"""The reasons for which a request is lost."""

LOSS_REASONS = {
    "too-large": "no vehicle has the room",
    "no-skill": "no vehicle has the skills, tools, parts or depot",
    "no-time": "even a vehicle standing there could not keep its window and the shift",
    "out-of-reach": "no vehicle was near enough or free soon enough",
    "passed-over": "a vehicle could have reached it in time, and the policy did not send one",
    "no-way": "no way leads there, or none leads back",
    "max-distance": "it would take a vehicle past its max_distance",
    "max-duration": "it would take a vehicle past its max_duration",
    "max-span": "it would keep a vehicle out for longer than its max_span",
    "max-ride": "even a direct ride is longer than its max_ride",
    "last-pickup": "no vehicle could be there before its last_pickup",
    "max-flight": "it would take a flight longer than max_flight",
    "landing-limit": "it is heavier than a landing limit allows",
    "battery": "it lies beyond the range of every battery, even by way of chargers",
    "max-trips": "it would take a vehicle past its max_trips",
    "max-stops": "it would take a vehicle past its max_stops",
    "no-room": "bulk goods left no room for it, even at the depot",
    "blocked": "a job that it had to follow was lost",
    "late": "it was served, but outside its time window",
    "refused": "the policy refused it",
    "cancelled": "the customer withdrew it",
    "breakdown": "it was aboard a vehicle that broke down",
}

COULD_HAVE_BEEN_SERVED = ("passed-over", "no-room", "late", "refused", "cancelled", "breakdown")
"""A request that is lost for any other reason never gave the fleet anything to do."""


def loss_metric(reason: str) -> str:
    """The name of the metric that counts a reason."""
    return f"lost_{reason.replace('-', '_')}"


def meaning(reason: str) -> str:
    return LOSS_REASONS.get(reason, reason.replace("-", " "))
