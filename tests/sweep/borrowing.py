"""Borrowed plans, set beside solving their points alone."""

from disaggregate import plan_depot, verify_plan


def assert_as_good_as_solves(results):
    points = results.points()
    assert points.reused.any()
    for point in points[points.reused].itertuples():
        own, outcome = results.case(point.point_id), results.outcome(point.point_id)
        least = plan_depot(own).plan.total_cost
        assert verify_plan(own, outcome.plan, outcome.lower_bound) == []
        assert point.lower_bound - 0.01 <= least and point.total_cost <= 1.001 * least
