//! Percentages against a count, such as coverage against patterns.

use crate::markup::{Svg, Text, put};

const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 350.0;
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 26.0;
const TOP: f64 = 22.0;
const BOTTOM: f64 = HEIGHT - 44.0;
/// Past this count the axis is logarithmic, or the whole rise would lie on its first pixels.
const LONGEST_LINEAR: usize = 500;

pub struct Plot {
    /// What is counted, and what the percentage is of.
    pub x: String,
    pub y: String,
    pub series: Vec<Series>,
}

pub struct Series {
    /// Shown if there are several.
    pub name: String,
    /// By rising count.
    pub points: Vec<(usize, f64)>,
    /// Whether the percentage also changes between the points, so that slopes join them instead of steps.
    pub sampled: bool,
}

impl Plot {
    /// A file of its own.
    pub fn svg(&self) -> String {
        self.picture().file()
    }

    pub(crate) fn picture(&self) -> Svg {
        let most =
            self.series.iter().filter_map(|series| series.points.last()).map(|last| last.0).max().unwrap_or(0).max(1);
        let logarithmic = most > LONGEST_LINEAR;
        let scale = |count: usize| if logarithmic { (count.max(1) as f64).ln() } else { count as f64 };
        let x = |count: usize| LEFT + (RIGHT - LEFT) * scale(count) / scale(most);
        let y = |percent: f64| BOTTOM - (BOTTOM - TOP) * percent / 100.0;
        let mut body = String::new();
        for percent in (0..=100).step_by(20) {
            let (class, y) = (if percent == 0 { "axis" } else { "grid" }, y(f64::from(percent)));
            put!(body, r#"<path class="{class}" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
            put!(body, r#"<text class="tick end" x="{}" y="{:.1}">{percent}%</text>"#, LEFT - 8.0, y + 4.0);
        }
        for (count, label) in ticks(most, logarithmic) {
            put!(
                body,
                r#"<path class="axis" d="M{0:.1} {BOTTOM}v5"/><text class="tick" x="{0:.1}" y="{1}">{label}</text>"#,
                x(count),
                BOTTOM + 18.0
            );
        }
        let note = if logarithmic { " (logarithmic)" } else { "" };
        put!(
            body,
            r#"<text class="label" x="{}" y="{}">{}{note}</text>"#,
            (LEFT + RIGHT) / 2.0,
            HEIGHT - 6.0,
            Text(&self.x)
        );
        put!(
            body,
            r#"<text class="label" transform="translate(12 {}) rotate(-90)">{}</text>"#,
            (TOP + BOTTOM) / 2.0,
            Text(&self.y)
        );
        for (index, Series { name, points, sampled }) in self.series.iter().enumerate() {
            let Some(&(count, last)) = points.last() else { continue };
            let mut path = format!("M{LEFT} {BOTTOM}");
            // One step for each half pixel is all that can be seen.
            for same in points.chunk_by(|a, b| (2.0 * x(a.0)) as i32 == (2.0 * x(b.0)) as i32) {
                let (count, percent) = same[same.len() - 1];
                let (x, y) = (x(count), y(percent));
                if *sampled { put!(path, "L{x:.1} {y:.1}") } else { put!(path, "H{x:.1}V{y:.1}") }
            }
            put!(body, r#"<g class="series s{}">"#, index % 4);
            if self.series.len() == 1 {
                put!(body, r#"<path class="area" d="{path}V{BOTTOM}Z"/>"#);
                let percent = if last < 100.0 { last.min(99.99) } else { last };
                put!(body, r#"<text class="last" x="{:.1}" y="{:.1}">{percent:.2}%</text>"#, x(count), y(last) - 9.0);
            } else {
                let row = BOTTOM - 18.0 * (self.series.len() - index) as f64;
                put!(
                    body,
                    r#"<path class="curve" d="M{} {row}h-18"/><text class="last" x="{}" y="{}">{}</text>"#,
                    RIGHT - 6.0,
                    RIGHT - 30.0,
                    row + 4.0,
                    Text(name)
                );
            }
            put!(
                body,
                r#"<path class="curve" d="{path}"/><circle cx="{:.1}" cy="{:.1}" r="3.5"/></g>"#,
                x(count),
                y(last)
            );
        }
        Svg {
            class: "plot",
            title: format!("{} by {}", self.y, self.x),
            width: WIDTH as i32,
            height: HEIGHT as i32,
            body,
        }
    }
}

fn ticks(most: usize, logarithmic: bool) -> Vec<(usize, String)> {
    let powers = std::iter::successors(Some(1_usize), |power| power.checked_mul(10));
    if logarithmic {
        let label = |power: usize| {
            format!(
                "{}{}",
                10_usize.pow(power.ilog10() % 3),
                ["", "k", "M", "G", "T", "P", "E"][power.ilog10() as usize / 3]
            )
        };
        return powers.take_while(|&power| power <= most).map(|power| (power, label(power))).collect();
    }
    let step = powers.flat_map(|power| [power, 2 * power, 5 * power]).find(|step| most / step <= 8).unwrap_or(most);
    (0..=most).step_by(step).map(|count| (count, count.to_string())).collect()
}
