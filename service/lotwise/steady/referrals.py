"""Where a line or a schedule is refused, and a production plan would be made."""

from lotwise.messages import Term, phrase

# The route is a term of its own, so that the page can leave it out.
PRODUCTION_PLAN = phrase(
    "production plan{route}", route=Term("text", "json_path", " (/v1/production-plans)")
)
SEE_PRODUCTION_PLANS = phrase(
    "A {plan} allows waste and shortages, and would answer this.", plan=PRODUCTION_PLAN
)
