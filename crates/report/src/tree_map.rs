//! Nested rectangles with areas in proportion, each kept nearly square (Bruls, Huizing and van Wijk, 2000).

use std::collections::BTreeMap;

use crate::Filter;
use crate::markup::{Svg, Text, put, shortened};

const WIDTH: f64 = 1120.0;
/// A group is opened if it has room for its heading and its members.
const HEADING: f64 = 22.0;
const SMALLEST_GROUP: (f64, f64) = (90.0, 70.0);
const LETTER: f64 = 7.3;
/// The least percentage of each shade.
const SHADES: [(f64, &str); 6] = [
    (100.0, "100%"),
    (99.0, "99% or more"),
    (95.0, "95 to 99%"),
    (90.0, "90 to 95%"),
    (75.0, "75 to 90%"),
    (0.0, "under 75%"),
];

pub struct TreeMap {
    pub title: String,
    pub tiles: Vec<Tile>,
}

pub struct Tile {
    /// From the outermost group to its own name. One tile's path may start another's.
    pub path: Vec<String>,
    pub faults: usize,
    pub detected: usize,
    pub filter: Option<Filter>,
}

#[derive(Clone, Copy, Debug)]
struct Area {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

impl TreeMap {
    pub(crate) fn picture(&self) -> Svg {
        let height = (170.0 + 10.0 * self.tiles.len() as f64).min(440.0);
        let (tiles, mut body) = (self.tiles.iter().filter(|tile| tile.faults > 0), String::new());
        draw_members(&tiles.collect::<Vec<_>>(), 0, Area { x: 0.0, y: 0.0, width: WIDTH, height }, &mut body);
        let mut x = 1.0;
        for (shade, (_, meaning)) in SHADES.iter().enumerate() {
            put!(
                body,
                r#"<g class="key c{shade}"><rect x="{x}" y="{}" width="12" height="12" rx="3"/>"#,
                height + 12.0
            );
            put!(body, r#"<text x="{}" y="{}">{meaning}</text></g>"#, x + 18.0, height + 22.0);
            x += 44.0 + 7.0 * meaning.len() as f64;
        }
        Svg { class: "tree-map", title: self.title.clone(), width: WIDTH as i32, height: height as i32 + 28, body }
    }
}

/// `tiles` agree on the first `depth` names of their paths.
fn draw_members(tiles: &[&Tile], depth: usize, area: Area, out: &mut String) {
    let mut groups: BTreeMap<Option<&String>, Vec<&Tile>> = BTreeMap::new();
    tiles.iter().for_each(|tile| groups.entry(tile.path.get(depth)).or_default().push(tile));
    let faults = |tiles: &[&Tile]| tiles.iter().map(|tile| tile.faults).sum::<usize>();
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(faults(&group.1)));
    let sizes: Vec<f64> = groups.iter().map(|group| faults(&group.1) as f64).collect();
    for ((name, tiles), area) in groups.iter().zip(squarify(&sizes, area)) {
        let Area { x, y, width, height } = area;
        if width < 2.0 || height < 2.0 {
            continue;
        }
        let (all, detected) = (faults(tiles), tiles.iter().map(|tile| tile.detected).sum::<usize>());
        let percent = if detected == all { 100.0 } else { (100.0 * detected as f64 / all as f64).min(99.9) };
        let (path, name) = match (&tiles[..], name) {
            ([only], Some(_)) => (only.path.join("/"), only.path[depth..].join("/")),
            (_, Some(name)) => (tiles[0].path[..=depth].join("/"), name.to_string()),
            (_, None) => (tiles[0].path.join("/"), "(own)".into()),
        };
        let opens = tiles.len() > 1
            && tiles.iter().any(|tile| tile.path.len() > depth)
            && width > SMALLEST_GROUP.0
            && height > SMALLEST_GROUP.1;
        let shade = SHADES.iter().position(|shade| percent >= shade.0).unwrap_or(0);
        let class = if opens { "group".into() } else { format!("tile c{shade}") };
        put!(out, r#"<g class="{class}"{}>"#, Filter::attributes(tiles[0].filter.filter(|_| tiles.len() == 1)));
        put!(out, "<title>{}: {detected} of {all} faults detected, {percent:.1}%</title>", Text(&path));
        put!(
            out,
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" rx="3"/>"#,
            x + 1.0,
            y + 1.0,
            width - 2.0,
            height - 2.0
        );
        let letters = ((width - 14.0) / LETTER) as usize;
        let lines = if opens { vec![format!("{name}  {percent:.1}%")] } else { vec![name, format!("{percent:.1}%")] };
        for (line, text) in
            lines.iter().enumerate().filter(|&(line, _)| letters >= 5 && height > 24.0 + 16.0 * line as f64)
        {
            let (class, y) = (["name", "share"][line], y + 17.0 + 16.0 * line as f64);
            put!(
                out,
                r#"<text class="{class}" x="{:.1}" y="{y:.1}">{}</text>"#,
                x + 8.0,
                Text(&shortened(text, letters))
            );
        }
        *out += "</g>";
        if opens {
            let inside = Area { x: x + 4.0, y: y + HEADING + 1.0, width: width - 8.0, height: height - HEADING - 5.0 };
            draw_members(tiles, depth + 1, inside, out);
        }
    }
}

/// `sizes` fall. Strips are laid along the shorter side, each as long as that makes its worst rectangle squarer.
fn squarify(mut sizes: &[f64], mut free: Area) -> Vec<Area> {
    let (scale, mut areas) = (free.width * free.height / sizes.iter().sum::<f64>(), vec![]);
    while !sizes.is_empty() {
        let side = free.width.min(free.height);
        let thickness = |count: usize| scale * sizes[..count].iter().sum::<f64>() / side;
        let worst = |count: usize| {
            let square = thickness(count).powi(2) / scale;
            (sizes[0] / square).max(square / sizes[count - 1])
        };
        let count = (1..sizes.len()).find(|&count| worst(count + 1) > worst(count)).unwrap_or(sizes.len());
        let (thickness, upright, mut along) = (thickness(count), free.width >= free.height, 0.0);
        for length in sizes[..count].iter().map(|size| scale * size / thickness) {
            areas.push(match upright {
                true => Area { y: free.y + along, width: thickness, height: length, ..free },
                false => Area { x: free.x + along, width: length, height: thickness, ..free },
            });
            along += length;
        }
        free = match upright {
            true => Area { x: free.x + thickness, width: free.width - thickness, ..free },
            false => Area { y: free.y + thickness, height: free.height - thickness, ..free },
        };
        sizes = &sizes[count..];
    }
    areas
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_are_in_proportion_inside_the_whole_and_apart() {
        let sizes = [6.0, 6.0, 4.0, 3.0, 2.0, 2.0, 1.0];
        let areas = squarify(&sizes, Area { x: 0.0, y: 0.0, width: 60.0, height: 40.0 });
        for (index, (size, a)) in sizes.iter().zip(&areas).enumerate() {
            assert!((a.width * a.height - 100.0 * size).abs() < 1e-6);
            assert!(
                a.x + a.width < 60.001
                    && a.y + a.height < 40.001
                    && a.width.max(a.height) < 3.0 * a.width.min(a.height)
            );
            let ends_before = |a: &Area, b: &Area| a.x + a.width < b.x + 1e-6 || a.y + a.height < b.y + 1e-6;
            assert!(areas[..index].iter().all(|b| ends_before(a, b) || ends_before(b, a)));
        }
    }
}
