"""Where a line or a schedule is refused, and a production plan would be made."""

SEE_PRODUCTION_PLANS = (
    " A production plan (/v1/production-plans) allows waste and shortages, and would answer this."
)
