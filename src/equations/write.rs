//! A description as Markdown or LaTeX. All words are escaped, whoever wrote them.

use super::{MATHS, fill};

/// A language to write a description in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Markup {
    /// With `$…$` round the mathematics.
    Markdown,
    /// Part of a document that loads `amsmath` and `longtable`.
    Latex,
}

impl Markup {
    pub(crate) fn write(self, description: &str) -> String {
        let pick = |markdown, latex| if self == Self::Markdown { markdown } else { latex };
        let mut text = fill(pick("", "% Needs \\usepackage{amsmath,longtable}\n\n"), &[]);
        for line in description.lines() {
            let (kind, rest) = line.split_at(1);
            let (before, after) = match kind {
                "1" => (pick("# ", "\\section*{"), pick("\n\n", "}\n\n")),
                "2" => (pick("## ", "\\subsection*{"), pick("\n\n", "}\n\n")),
                "3" => (pick("### ", "\\subsubsection*{"), pick("\n\n", "}\n\n")),
                "M" => (pick("$$\n", "\\[ "), pick("\n$$\n\n", " \\]\n\n")),
                "H" => (
                    pick("| ", "\\begin{longtable}{lllp{0.35\\linewidth}}\n"),
                    pick(" |\n| --- | --- | --- | --- |\n", " \\\\ \\hline\n"),
                ),
                "R" => (pick("| ", ""), pick(" |\n", " \\\\\n")),
                _ => ("", "\n\n"),
            };
            if kind == "M" && self == Self::Latex {
                // A blank line before a display would start a paragraph.
                text.pop();
            }
            text += before;
            for (index, part) in rest.split(MATHS).enumerate() {
                match (kind, index % 2) {
                    ("M", _) => text += part,
                    // Markdown allows no space inside the dollars.
                    (_, 1) => text += &fill("$#$", &[part.trim_end_matches(' ')]),
                    _ => self.escape(part, &mut text),
                }
            }
            text += after;
        }
        // The table, if there is one, comes last.
        if text.ends_with("\\\\\n") {
            text += "\\end{longtable}\n"
        } else if text.ends_with("\n\n") {
            text.pop();
        }
        text
    }

    fn escape(self, words: &str, text: &mut String) {
        for (at, letter) in words.char_indices() {
            let next = words.as_bytes().get(at + 1).unwrap_or(&b' ');
            let command = match (self, letter) {
                (Self::Markdown, '\t') => " | ",
                // Escaping does not keep an address from becoming a link, but a word joiner does.
                (Self::Markdown, '@') => "\\@\u{2060}",
                (Self::Latex, '\t') => " & ",
                (Self::Latex, '\\') => "\\textbackslash{}",
                (Self::Latex, '^') => "\\textasciicircum{}",
                (Self::Latex, '~') => "\\textasciitilde{}",
                (Self::Latex, '<') => "\\textless{}",
                (Self::Latex, '>') => "\\textgreater{}",
                (Self::Latex, '|') => "\\textbar{}",
                _ => "",
            };
            if !command.is_empty() {
                *text += command;
                continue;
            }
            // A list can start with a sign, or with digits and a stop.
            let is_opening = || text.trim_end_matches(|one: char| one.is_ascii_digit()).ends_with('\n');
            let is_special = match (self, letter) {
                (_, '#' | '$' | '&' | '_' | '{' | '}') | (Self::Latex, '%') => true,
                (Self::Latex, _) => false,
                (_, '\\' | '`' | '*' | '[' | ']' | '<' | '>' | '|' | '~' | '^') => true,
                (_, '.' | ':') => *next != b' ' || is_opening(),
                (_, '-' | '+' | '=' | ')' | '%') => is_opening(),
                _ => false,
            };
            if is_special {
                text.push('\\');
            }
            text.push(letter);
        }
    }
}
