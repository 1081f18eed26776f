//! Strongly connected components, by Kosaraju's two passes.

/// The components that `roots` reach, each sorted and after all that lead to it. Vertices are numbers below `count`.
pub fn strong_components<S: Iterator<Item = usize>, P: Iterator<Item = usize>>(
    count: usize,
    roots: impl Iterator<Item = usize>,
    successors: impl Fn(usize) -> S,
    predecessors: impl Fn(usize) -> P,
) -> Vec<Vec<usize>> {
    let (mut finished, mut seen) = (vec![], vec![false; count]);
    let mut stack: Vec<(usize, bool)> = roots.map(|vertex| (vertex, false)).collect();
    while let Some((vertex, done)) = stack.pop() {
        if done {
            finished.push(vertex);
        } else if !std::mem::replace(&mut seen[vertex], true) {
            stack.push((vertex, true));
            stack.extend(successors(vertex).filter(|&next| !seen[next]).map(|next| (next, false)));
        }
    }
    let mut components = vec![];
    for &start in finished.iter().rev() {
        let (mut members, mut open) = (vec![], vec![start]);
        while let Some(vertex) = open.pop() {
            if std::mem::take(&mut seen[vertex]) {
                members.push(vertex);
                open.extend(predecessors(vertex));
            }
        }
        members.sort_unstable();
        components.extend(Some(members).filter(|members| !members.is_empty()));
    }
    components
}
