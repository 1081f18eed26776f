//! Reports as one HTML file that works offline, and their schematics and plots as SVG.
//!
//! Everything is drawn here. The page's script only searches tables, and puts a scene's values on a finished drawing.

mod cone;
mod effect;
mod explorer;
mod gallery;
mod markup;
mod page;
mod plot;
mod schematic;
mod symbol_of_cell;
mod tree_map;

pub use cone::{Cone, Focus};
pub use effect::{Effect, NetValues, Tracer};
pub use explorer::{Cells, Column, Explorer, Filter};
pub use gallery::{FigureId, Gallery};
pub use page::{Bar, Block, Figure, Page, Section, Step, Table, Tone};
pub use plot::{Plot, Series};
pub use schematic::{Drawing, Flag, Mark, Part, Pin, Scene, Schematic, Shape, Spot, Value};
pub use tree_map::{Tile, TreeMap};
