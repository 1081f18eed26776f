//! A directed graph that can be edited, and its strongly connected components.

/// Vertices are numbered from 0. Both lists of each are sorted, with no repeats.
#[derive(Clone, Debug, Default)]
pub struct Digraph {
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
}

impl Digraph {
    pub fn new(vertices: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = Self { successors: vec![vec![]; vertices], predecessors: vec![vec![]; vertices] };
        for (from, to) in edges {
            graph.successors[from].push(to);
            graph.predecessors[to].push(from);
        }
        for list in graph.successors.iter_mut().chain(&mut graph.predecessors) {
            list.sort_unstable();
            list.dedup();
        }
        graph
    }

    pub fn vertices(&self) -> std::ops::Range<usize> {
        0..self.successors.len()
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.vertices().flat_map(move |from| self.successors[from].iter().map(move |&to| (from, to)))
    }

    /// Vertices and edges: what one pass over the graph costs.
    pub(crate) fn size(&self) -> usize {
        self.successors.iter().map(|list| 1 + list.len()).sum()
    }

    pub fn successors(&self, vertex: usize) -> &[usize] {
        &self.successors[vertex]
    }

    pub fn predecessors(&self, vertex: usize) -> &[usize] {
        &self.predecessors[vertex]
    }

    /// How many paths of two edges have a vertex in the middle.
    pub(crate) fn traffic(&self, vertex: usize) -> usize {
        self.predecessors[vertex].len() * self.successors[vertex].len()
    }

    pub fn has_edge(&self, from: usize, to: usize) -> bool {
        self.successors[from].binary_search(&to).is_ok()
    }

    pub(crate) fn remove_edge(&mut self, from: usize, to: usize) {
        remove(&mut self.successors[from], to);
        remove(&mut self.predecessors[to], from);
    }

    /// Removes a vertex's edges.
    pub fn isolate(&mut self, vertex: usize) {
        std::mem::take(&mut self.successors[vertex]).iter().for_each(|&to| remove(&mut self.predecessors[to], vertex));
        let sources = std::mem::take(&mut self.predecessors[vertex]);
        sources.iter().for_each(|&from| remove(&mut self.successors[from], vertex));
    }

    /// Isolates a vertex, but keeps the paths through it.
    pub fn bypass(&mut self, vertex: usize) {
        self.remove_edge(vertex, vertex);
        let (sources, targets) = (self.predecessors[vertex].clone(), self.successors[vertex].clone());
        self.isolate(vertex);
        for &from in &sources {
            for &to in &targets {
                insert(&mut self.successors[from], to);
                insert(&mut self.predecessors[to], from);
            }
        }
    }

    /// The graph among some sorted vertices, which are numbered anew in that order.
    pub fn among(&self, vertices: &[usize]) -> Self {
        let edges = vertices.iter().enumerate().flat_map(|(from, &old)| {
            self.successors[old].iter().filter_map(move |to| Some((from, vertices.binary_search(to).ok()?)))
        });
        Self::new(vertices.len(), edges)
    }

    /// The strongly connected components, each sorted and after all that lead to it.
    pub fn components(&self) -> Vec<Vec<usize>> {
        faultsmith_sim::strong_components(
            self.successors.len(),
            self.vertices(),
            |vertex| self.successors[vertex].iter().copied(),
            |vertex| self.predecessors[vertex].iter().copied(),
        )
    }

    /// The components that hold a cycle.
    pub fn loops(&self) -> Vec<Vec<usize>> {
        let mut loops = self.components();
        loops.retain(|members| members.len() > 1 || self.has_edge(members[0], members[0]));
        loops
    }

    /// The vertices of a shortest cycle through `start` that keeps to those `allowed`. It adds its steps to `work`.
    pub(crate) fn cycle(&self, start: usize, allowed: impl Fn(usize) -> bool, work: &mut usize) -> Option<Vec<usize>> {
        let mut parents = rustc_hash::FxHashMap::default();
        let mut open = std::collections::VecDeque::from([start]);
        while let Some(vertex) = open.pop_front() {
            if self.has_edge(vertex, start) {
                return Some(std::iter::successors(Some(vertex), |vertex| parents.get(vertex).copied()).collect());
            }
            *work += 1 + self.successors[vertex].len();
            for &next in self.successors[vertex].iter().filter(|&&next| allowed(next)) {
                parents.entry(next).or_insert_with(|| {
                    open.push_back(next);
                    vertex
                });
            }
        }
        None
    }
}

fn insert(list: &mut Vec<usize>, vertex: usize) {
    if let Err(place) = list.binary_search(&vertex) {
        list.insert(place, vertex);
    }
}

fn remove(list: &mut Vec<usize>, vertex: usize) {
    if let Ok(place) = list.binary_search(&vertex) {
        list.remove(place);
    }
}
