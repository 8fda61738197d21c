//! Finds the likeliest routes to the target.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::{IndexMap, IndexSet};
use swsts_model::Stop;
use swsts_verify::growth::{Post, Race};

type Onwards = IndexMap<Post, Vec<(Post, u64)>>;

/// The cost of the dearest route, if it is below `known`; and the posts, each after the next on its route.
pub(super) fn cheapest(race: &Race, known: u64) -> Result<Option<(u64, IndexSet<Post>)>, Stop> {
    let (mut onwards, mut posts, mut dearest) = (Onwards::new(), IndexSet::new(), 0);
    for first in race.first_posts() {
        let Some((cost, route)) = route_from(race, first, known, &mut onwards)? else {
            return Ok(None);
        };
        dearest = dearest.max(cost);
        posts.extend(route);
    }
    Ok(Some((dearest, posts)))
}

/// Dijkstra's search. The route is given backwards, without its end.
fn route_from(
    race: &Race,
    first: Post,
    known: u64,
    onwards: &mut Onwards,
) -> Result<Option<(u64, Vec<Post>)>, Stop> {
    let (caps, mut sources) = (race.least_caps(), IndexMap::<Post, Option<usize>>::new());
    // Among posts of one cost, those with more agents are nearer to the target.
    let mut open = BinaryHeap::from([(Reverse(0), race.has_arrived(&first), 0, first, None)]);
    while let Some((Reverse(cost), has_arrived, _, post, source)) =
        open.pop().filter(|next| next.0.0 < known)
    {
        if has_arrived {
            let route = std::iter::successors(source, |&at| sources[at]);
            return Ok(Some((
                cost,
                route.filter_map(|at| Some(sources.get_index(at)?.0.clone())).collect(),
            )));
        }
        if sources.contains_key(&post) {
            continue;
        }
        if !onwards.contains_key(&post) {
            onwards.insert(post.clone(), race.next_posts(&post, &caps)?);
        }
        race.budget.spend(20 * onwards[&post].len() as u64)?;
        let from = Some(sources.len());
        open.extend(onwards[&post].iter().map(|(next, more)| {
            (Reverse(cost + more), race.has_arrived(next), next.0.total(), next.clone(), from)
        }));
        sources.insert(post, source);
    }
    Ok(None)
}
