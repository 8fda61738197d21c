//! Finds the likeliest routes to the target.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::{IndexMap, IndexSet};
use swsts_model::Stop;
use swsts_verify::progress::{Passage, Waypoint};

type Onwards = IndexMap<Waypoint, Vec<(Waypoint, u64)>>;

/// The cost of the dearest route, if it is below `known`; and the waypoints, each after the next on its route.
pub(super) fn cheapest(
    passage: &Passage,
    known: u64,
) -> Result<Option<(u64, IndexSet<Waypoint>)>, Stop> {
    let (mut onwards, mut waypoints, mut dearest) = (Onwards::new(), IndexSet::new(), 0);
    for first in passage.first_waypoints() {
        let Some((cost, route)) = route_from(passage, first, known, &mut onwards)? else {
            return Ok(None);
        };
        dearest = dearest.max(cost);
        waypoints.extend(route);
    }
    Ok(Some((dearest, waypoints)))
}

/// Dijkstra's search. The route is given backwards, without its end.
fn route_from(
    passage: &Passage,
    first: Waypoint,
    known: u64,
    onwards: &mut Onwards,
) -> Result<Option<(u64, Vec<Waypoint>)>, Stop> {
    let (thresholds, mut sources) =
        (passage.least_thresholds(), IndexMap::<Waypoint, Option<usize>>::new());
    // Among waypoints of one cost, those with more agents are nearer to the target.
    let mut open = BinaryHeap::from([(Reverse(0), passage.has_arrived(&first), 0, first, None)]);
    while let Some((Reverse(cost), has_arrived, _, waypoint, source)) =
        open.pop().filter(|next| next.0.0 < known)
    {
        if has_arrived {
            let route = std::iter::successors(source, |&at| sources[at]);
            return Ok(Some((
                cost,
                route.filter_map(|at| Some(sources.get_index(at)?.0.clone())).collect(),
            )));
        }
        if sources.contains_key(&waypoint) {
            continue;
        }
        if !onwards.contains_key(&waypoint) {
            onwards.insert(waypoint.clone(), passage.next_waypoints(&waypoint, &thresholds)?);
        }
        passage.budget.spend(20 * onwards[&waypoint].len() as u64)?;
        let from = Some(sources.len());
        open.extend(onwards[&waypoint].iter().map(|(next, more)| {
            (Reverse(cost + more), passage.has_arrived(next), next.0.total(), next.clone(), from)
        }));
        sources.insert(waypoint, source);
    }
    Ok(None)
}
