//! What HTML and SVG have in common.

use std::fmt::{self, Display, Write};

/// `write!` to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        use std::fmt::Write;
        let _ = write!($out, $($format)*);
    }};
}
pub(crate) use put;

pub const SVG_STYLE: &str = include_str!("assets/svg.css");

/// Shows as itself, in an element or in a quoted attribute.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            '"' => out.write_str("&quot;"),
            '\'' => out.write_str("&#39;"),
            '\n' | '\t' => out.write_char(letter),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.write_char(char::REPLACEMENT_CHARACTER),
            _ => out.write_char(letter),
        })
    }
}

/// Text in which a name between backticks is set as code, as in the command line's messages.
pub struct Prose<'a>(pub &'a str);

impl Display for Prose<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.matches('`').count() % 2 == 1 {
            return Text(self.0).fmt(out);
        }
        self.0.split('`').enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => Text(part).fmt(out),
            _ => write!(out, "<code>{}</code>", Text(part)),
        })
    }
}

/// At most `most` letters. The end of a hierarchical name says most, so that is kept.
pub fn shortened(name: &str, most: usize) -> String {
    match name.chars().count() {
        length if length <= most => name.into(),
        length => ['…'].into_iter().chain(name.chars().skip(length + 1 - most.max(1))).collect(),
    }
}

/// A picture, to stand in a page or in a file of its own.
pub struct Svg {
    pub class: &'static str,
    pub title: String,
    pub width: i32,
    pub height: i32,
    pub body: String,
}

impl Svg {
    pub fn inline(&self) -> String {
        self.element("")
    }

    pub fn file(&self) -> String {
        let Self { width, height, .. } = self;
        let head = format!(
            r##"<title>{}</title><style>{SVG_STYLE}</style><rect width="{width}" height="{height}" fill="#fff"/>"##,
            Text(&self.title)
        );
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", self.element(&head))
    }

    fn element(&self, head: &str) -> String {
        let (Self { class, width, height, body, .. }, title) = (self, Text(&self.title));
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="{class}" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="{title}">{head}{body}</svg>"#
        )
    }
}
