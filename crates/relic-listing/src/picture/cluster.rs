//! Sorts cells into sixteen classes by their looks alone, for a page with too few line numbers.

use super::glyphs::{BLANK, Glyphs};
use super::page::Page;
use super::patch::Patch;

/// So many clusters are made at first that rare glyphs and dirt get their own. Then they are merged.
const FIRST_CLUSTERS: usize = 48;
/// Enough cells to hold every glyph many times.
const MAX_CELLS: usize = 2000;
const ROUNDS: usize = 4;

/// Glyphs in no particular order, if the page has enough different cells.
pub(super) fn glyphs_of(page: &Page) -> Option<Glyphs> {
    let digits =
        || page.cells().filter(|(_, cell)| cell.class != BLANK).map(|(_, cell)| &cell.patch);
    let patches: Vec<&Patch> =
        digits().step_by(digits().count().div_ceil(MAX_CELLS).max(1)).collect();
    let distance = |a: &Patch, b: &Patch| a.minus(b).energy();

    // Each new centre is the cell that is farthest from all so far.
    let mut clusters = vec![(**patches.first()?, 1.0)];
    let mut distances = vec![f32::MAX; patches.len()];
    while clusters.len() < FIRST_CLUSTERS.min(patches.len() / 3) {
        let (newest, _) = &clusters[clusters.len() - 1];
        distances
            .iter_mut()
            .zip(&patches)
            .for_each(|(least, patch)| *least = least.min(distance(patch, newest)));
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

    while clusters.len() > BLANK {
        // Two small clusters of one glyph differ by the noise that is left in their centres.
        let apart = |&(a, b): &(usize, usize)| {
            distance(&clusters[a].0, &clusters[b].0)
                - noise * (1.0 / clusters[a].1 + 1.0 / clusters[b].1)
        };
        let pairs = (0..clusters.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let (_, (a, b)) =
            pairs.map(|pair| (apart(&pair), pair)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (centre, count) = clusters.swap_remove(b);
        let (kept, total) = &mut clusters[a];
        *total += count;
        kept.add(&centre.minus(kept), count / *total);
    }
    let mut means = *page.glyphs.means;
    means.iter_mut().zip(&clusters).for_each(|(mean, (centre, _))| *mean = *centre);
    (clusters.len() == BLANK).then(|| Glyphs::new(means, noise))
}
