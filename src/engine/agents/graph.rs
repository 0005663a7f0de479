//! Undirected networks, drawn or given.

use std::ops::Range;

use rand::RngExt;

use super::Gaps;
use crate::engine::random::Random;
use crate::model::Network;

/// After this many tries to rewire a link, its agent is taken to know everyone.
const MOST_TRIES: usize = 100;

/// Every agent's neighbours, end to end.
#[derive(Clone, Default)]
pub(super) struct Graph {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Graph {
    /// `read` holds the edges of a network's file.
    pub fn new(network: &Network, read: &[[u32; 2]], size: usize, random: &mut Random) -> Self {
        match *network {
            Network::ErdosRenyi { mean_degree } => {
                Self::from_edges(size, &erdos_renyi(size, mean_degree, random))
            }
            Network::WattsStrogatz { reach, rewiring } => {
                Self::from_edges(size, &watts_strogatz(size, reach, rewiring, random))
            }
            Network::BarabasiAlbert { links } => {
                Self::from_edges(size, &barabasi_albert(size, links, random))
            }
            Network::Edges(ref edges) => Self::from_edges(size, &distinct(edges)),
            Network::File(..) => Self::from_edges(size, &distinct(read)),
        }
    }

    fn from_edges(size: usize, edges: &[[u32; 2]]) -> Self {
        let mut starts = vec![0; size + 1];
        edges.iter().flatten().for_each(|&agent| starts[agent as usize] += 1);
        (1..=size).for_each(|agent| starts[agent] += starts[agent - 1]);
        // Each agent's entry counts down from its end to its start.
        let mut neighbours = vec![0; 2 * edges.len()];
        for &[a, b] in edges {
            for (agent, other) in [(a, b), (b, a)] {
                starts[agent as usize] -= 1;
                neighbours[starts[agent as usize] as usize] = other;
            }
        }
        Self { starts, neighbours }
    }

    #[inline]
    pub fn links(&self, agent: u32) -> Range<u32> {
        self.starts[agent as usize]..self.starts[agent as usize + 1]
    }

    #[inline]
    pub fn far_end(&self, link: u32) -> u32 {
        self.neighbours[link as usize]
    }
}

/// A list may give an edge twice, or in both directions.
fn distinct(edges: &[[u32; 2]]) -> Vec<[u32; 2]> {
    let mut edges: Vec<[u32; 2]> = edges.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// Skips from one linked pair to the next, so the cost is that of the edges and not of the pairs.
fn erdos_renyi(size: usize, mean_degree: f64, random: &mut Random) -> Vec<[u32; 2]> {
    let gaps = Gaps::new(mean_degree / (size.max(2) - 1) as f64);
    let mut edges = Vec::with_capacity((0.51 * mean_degree * size as f64) as usize);
    let mut other = gaps.draw(random);
    for agent in 1..size as u64 {
        while other < agent {
            edges.push([agent as u32, other as u32]);
            other += 1 + gaps.draw(random);
        }
        other -= agent;
    }
    edges
}

fn watts_strogatz(size: usize, reach: usize, rewiring: f64, random: &mut Random) -> Vec<[u32; 2]> {
    let mut edges = Vec::with_capacity(size * reach);
    for agent in 0..size {
        edges.extend(
            (agent + 1..=agent + reach)
                .map(|other| [agent as u32, if other < size { other } else { other - size } as u32]),
        );
    }
    // An edge stays among those of its first agent, so two short searches tell whether a pair is linked.
    let brings = |edges: &[[u32; 2]], agent: u32, other: u32| {
        edges[agent as usize * reach..][..reach].iter().any(|edge| edge[1] == other)
    };
    let gaps = Gaps::new(rewiring);
    let mut index = gaps.draw(random);
    while index < edges.len() as u64 {
        let agent = edges[index as usize][0];
        let mut candidates = std::iter::repeat_with(|| random.random_range(0..size as u32)).take(MOST_TRIES);
        if let Some(other) = candidates
            .find(|&other| other != agent && !brings(&edges, agent, other) && !brings(&edges, other, agent))
        {
            edges[index as usize][1] = other;
        }
        index += 1 + gaps.draw(random);
    }
    edges
}

/// Starts from a clique. An end of a random edge is an agent chosen in proportion to its degree.
fn barabasi_albert(size: usize, links: usize, random: &mut Random) -> Vec<[u32; 2]> {
    let mut edges: Vec<[u32; 2]> = Vec::with_capacity(size * links);
    edges.extend((0..=links as u32).flat_map(|agent| (0..agent).map(move |other| [agent, other])));
    // The last newcomer to have chosen each agent.
    let mut chosen_by = vec![0; size];
    for agent in links as u32 + 1..size as u32 {
        let earlier = edges.len();
        while edges.len() < earlier + links {
            let other = edges.as_flattened()[random.random_range(0..2 * earlier as u64) as usize];
            if std::mem::replace(&mut chosen_by[other as usize], agent) != agent {
                edges.push([agent, other]);
            }
        }
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::for_replicate;

    const SIZE: usize = 20_000;

    /// The mean, variance and largest of the degrees, once the graph is seen to be simple and symmetric.
    fn degrees(network: &Network) -> (f64, f64, usize) {
        let graph = Graph::new(network, &[], SIZE, &mut for_replicate(1, 0));
        let neighbours = |agent| Vec::from_iter(graph.links(agent).map(|link| graph.far_end(link)));
        let degrees = (0..SIZE as u32).map(|agent| {
            let mut others = neighbours(agent);
            assert!(others.iter().all(|&other| other != agent && neighbours(other).contains(&agent)));
            others.sort_unstable();
            assert!(others.windows(2).all(|pair| pair[0] < pair[1]));
            others.len()
        });
        let degrees: Vec<usize> = degrees.collect();
        let mean = degrees.iter().sum::<usize>() as f64 / SIZE as f64;
        let variance =
            degrees.iter().map(|&degree| (degree as f64 - mean).powi(2)).sum::<f64>() / SIZE as f64;
        (mean, variance, degrees.into_iter().max().unwrap())
    }

    #[test]
    fn erdos_renyi_degrees_are_poisson() {
        let (mean, variance, _) = degrees(&Network::ErdosRenyi { mean_degree: 6.5 });
        assert!((mean - 6.5).abs() < 0.1 && (variance - 6.5).abs() < 0.3, "{mean} {variance}");
    }

    #[test]
    fn rewiring_spreads_the_degrees_of_a_ring_and_keeps_their_mean() {
        assert_eq!(degrees(&Network::WattsStrogatz { reach: 3, rewiring: 0.0 }), (6.0, 0.0, 6));
        // Each agent loses a binomial number of links, and gains a Poisson number.
        let (mean, variance, _) = degrees(&Network::WattsStrogatz { reach: 3, rewiring: 0.2 });
        assert!(mean == 6.0 && (variance - 3.0 * 0.2 * (2.0 - 0.2)).abs() < 0.06, "{mean} {variance}");
    }

    #[test]
    fn preferential_attachment_makes_hubs() {
        let (mean, variance, largest) = degrees(&Network::BarabasiAlbert { links: 3 });
        assert!((mean - 6.0).abs() < 0.01 && variance > 40.0 && largest > 150, "{mean} {variance} {largest}");
    }

    #[test]
    fn a_repeated_edge_counts_once() {
        assert_eq!(degrees(&Network::Edges(vec![[0, 1], [1, 0], [0, 2], [0, 1]])).2, 2);
    }
}
