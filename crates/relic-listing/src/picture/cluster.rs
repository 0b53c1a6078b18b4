//! Sorts cells into sixteen classes by their shapes alone, for a page with too few line numbers to
//! learn from.
//!
//! It runs k-means with too many clusters, and then merges the closest pairs until sixteen are
//! left. Which digit each class stands for is found later, by `labels::by_shape`.

use super::glyphs::{BLANK, DIGITS, Glyphs};
use super::page::Page;
use super::patch::Patch;

/// The number of clusters to start with. It is well over sixteen, so that rare glyphs and dirt get
/// clusters of their own.
const INITIAL_CLUSTERS: usize = 48;
/// The most cells that are clustered, which is enough to hold every glyph many times.
const MAX_CELLS: usize = 2000;
/// The iterations of k-means.
const ROUNDS: usize = 4;
/// On a small page, there is at most one initial cluster for this many cells.
const MIN_CELLS_PER_CLUSTER: usize = 3;

/// Returns sixteen glyphs in no particular order, or `None` if the page has too few different
/// cells.
pub(super) fn glyphs_of(page: &Page) -> Option<Glyphs> {
    let digits =
        || page.cells().filter(|(_, cell)| cell.class != BLANK).map(|(_, cell)| &cell.patch);
    let patches: Vec<&Patch> =
        digits().step_by(digits().count().div_ceil(MAX_CELLS).max(1)).collect();
    let distance = |a: &Patch, b: &Patch| a.minus(b).energy();

    // Each new centre is the cell that is farthest from all so far.
    let mut clusters = vec![(**patches.first()?, 1.0)];
    let mut distances = vec![f32::MAX; patches.len()];
    while clusters.len() < INITIAL_CLUSTERS.min(patches.len() / MIN_CELLS_PER_CLUSTER) {
        let (newest, _) = &clusters[clusters.len() - 1];
        distances
            .iter_mut()
            .zip(&patches)
            .for_each(|(nearest, patch)| *nearest = nearest.min(distance(patch, newest)));
        let farthest = (0..patches.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
        clusters.push((*patches[farthest], 1.0));
    }
    let mut noise = 0.0;
    for _ in 0..ROUNDS {
        let mut sums = vec![(Patch::ZERO, 0.0); clusters.len()];
        noise = 0.0;
        for patch in &patches {
            let distances = clusters.iter().map(|(centre, _)| distance(patch, centre)).enumerate();
            let (nearest, distance) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
            sums[nearest].0.add(patch, 1.0);
            sums[nearest].1 += 1.0;
            noise += distance / patches.len() as f32;
        }
        // A cell that is like no other is dirt.
        sums.retain(|&(_, count)| count > 1.0);
        clusters = sums.into_iter().map(|(sum, count)| (sum.scaled(1.0 / count), count)).collect();
    }

    while clusters.len() > DIGITS {
        // Even two clusters of one glyph differ, by the noise left in their centres, so that much
        // is subtracted.
        let separation = |&(a, b): &(usize, usize)| {
            distance(&clusters[a].0, &clusters[b].0)
                - noise * (1.0 / clusters[a].1 + 1.0 / clusters[b].1)
        };
        let pairs = (0..clusters.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let (_, (a, b)) =
            pairs.map(|pair| (separation(&pair), pair)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (centre, count) = clusters.swap_remove(b);
        let (kept, total) = &mut clusters[a];
        *total += count;
        kept.add(&centre.minus(kept), count / *total);
    }
    let mut means = *page.glyphs.means;
    means.iter_mut().zip(&clusters).for_each(|(mean, (centre, _))| *mean = *centre);
    (clusters.len() == DIGITS).then(|| Glyphs::new(means, noise))
}
