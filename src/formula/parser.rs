//! A formula's text to the list form.

use super::places::Places;
use crate::source::{Code, Limit, Limits, Node, Problem, Source, Span, Value, parse_number};

/// Heads that only a formula has. A model may declare its own `pow`, and `^` must not find it.
pub(crate) const POWER: &str = "^";
pub(crate) const IF: &str = "if";

/// The operators that stand between their operands, loosest first. Longer spellings come before those that they start with.
const LEVELS: [&[(&str, &str)]; 5] = [
    &[("||", "||")],
    &[("&&", "&&")],
    &[
        ("==", "=="),
        ("!=", "!="),
        ("<=", "<="),
        (">=", ">="),
        ("<", "<"),
        (">", ">"),
        ("≤", "<="),
        ("≥", ">="),
        ("≠", "!="),
    ],
    &[("+", "+"), ("-", "-"), ("−", "-"), ("–", "-")],
    &[("*", "*"), ("×", "*"), ("·", "*"), ("⋅", "*"), ("/", "/"), ("÷", "/"), ("%", "%")],
];
const COMPARISONS: usize = 2;
/// Habits from other languages, and what to write for them.
const SLIPS: [(&str, &str); 9] = [
    ("<>", "!="),
    ("~=", "!="),
    ("=>", ">="),
    ("=<", "<="),
    ("=", "=="),
    ("&", "&&"),
    ("|", "||"),
    ("²", "^2"),
    ("³", "^3"),
];
const WORDS: [(&str, &str); 3] = [("and", "&&"), ("or", "||"), ("mod", "%")];

type Parsed = Result<Node, Problem>;

struct Parser<'p> {
    text: &'p str,
    /// The byte that comes next.
    at: usize,
    places: Places,
    limits: &'p Limits,
    depth: usize,
    /// The whole string.
    span: Span,
}

/// `text` is the string at `span` of the source, once escapes and loop labels are replaced.
///
/// In the result, a text is a name and a list has a head. Each head has the place of its own characters.
pub(crate) fn parse_formula(text: &str, span: Span, source: &Source, limits: &Limits) -> Parsed {
    let places = Places::new(text, source.slice(span), span);
    let mut parser = Parser { text, at: 0, places, limits, depth: 0, span };
    let whole = parser.choice().and_then(|node| {
        if parser.rest().is_empty() { Ok(node) } else { Err(parser.expected("an operator")) }
    });
    whole.map_err(|mut problem| {
        // A fix would overwrite a loop's label with one of its values.
        if !text.contains(source.slice(problem.span)) {
            problem.fix = None;
        }
        problem
    })
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphabetic() || letter.is_ascii_digit() || letter == '_' || letter == '.'
}

fn word_of(text: &str) -> &str {
    &text[..text.find(|letter| !is_in_word(letter)).unwrap_or(text.len())]
}

impl<'p> Parser<'p> {
    fn rest(&mut self) -> &'p str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Where the next thing starts.
    fn start(&mut self) -> usize {
        self.rest();
        self.at
    }

    fn since(&self, start: usize) -> &'p str {
        self.text[start..self.at].trim_end()
    }

    fn place_since(&self, start: usize) -> Span {
        self.places.of(start, start + self.since(start).len())
    }

    fn node(&self, start: usize, value: Value) -> Node {
        Node { span: self.place_since(start), value }
    }

    /// Takes `token` if it is next, and gives it as `head`.
    fn take(&mut self, token: &str, head: &str) -> Option<Node> {
        let start = self.start();
        self.text[start..].starts_with(token).then(|| {
            self.at += token.len();
            self.node(start, Value::Text(head.to_owned()))
        })
    }

    fn take_any(&mut self, tokens: &[(&str, &str)]) -> Option<Node> {
        tokens.iter().find_map(|(token, head)| self.take(token, head))
    }

    fn require(&mut self, token: &str) -> Result<(), Problem> {
        self.take(token, "").map(drop).ok_or_else(|| self.expected(&format!("`{token}`")))
    }

    fn mend(&self, start: usize, end: usize, message: String, mended: String) -> Problem {
        Problem::new(Code::Syntax, self.places.of(start, end), message)
            .hint(format!("write `{mended}`"))
            .fix(mended)
    }

    #[cold]
    fn expected(&mut self, wanted: &str) -> Problem {
        let (rest, start) = (self.rest(), self.at);
        let word = word_of(rest);
        let slip = SLIPS
            .iter()
            .find(|(slip, _)| rest.starts_with(slip))
            .or(WORDS.iter().find(|(slip, _)| word.eq_ignore_ascii_case(slip)));
        if let Some((slip, meant)) = slip {
            return self.mend(
                start,
                start + slip.len(),
                format!("`{slip}` is not an operator"),
                (*meant).to_owned(),
            );
        }
        let next = rest.chars().next();
        let found = next.map_or("its end".to_owned(), |letter| format!("`{letter}`"));
        let span = self.places.of(start, start + next.map_or(0, char::len_utf8));
        let is_between_digits = self.text[..start].ends_with(|letter: char| letter.is_ascii_digit())
            && rest.get(1..).is_some_and(|after| after.starts_with(|letter: char| letter.is_ascii_digit()));
        Problem::new(Code::Syntax, span, format!("expected {wanted} in this formula, found {found}")).hint(match next {
            Some(',') if is_between_digits => "decimals take a point, not a comma",
            Some(',') => "a formula is one value; write several as a list: [\"mean\", \"sd\"]",
            Some(')') if wanted == "an operator" => "no bracket is open here",
            Some('[') => "square brackets hold a loop's label, and no loop round this place has that one; group with ( )",
            _ => "a formula has numbers, names, + - * / ^, brackets and functions such as exp(x)",
        })
    }

    fn deeper(&mut self) -> Result<(), Problem> {
        self.depth += 1;
        self.limits.check(Limit::Nesting, self.depth, self.span)
    }

    fn choice(&mut self) -> Parsed {
        let start = self.start();
        let test = self.chain(0)?;
        let Some(head) = self.take("?", "?") else { return Ok(test) };
        self.deeper()?;
        let yes = self.choice()?;
        self.require(":")?;
        let no = self.choice()?;
        self.depth -= 1;
        Ok(self.node(start, Value::List(vec![head, test, yes, no])))
    }

    /// Operators of this level and tighter ones. A run of one operator stays flat.
    fn chain(&mut self, loosest: usize) -> Parsed {
        let (start, depth) = (self.start(), self.depth);
        let mut left = self.signed()?;
        // The head of the list that this loop last made, its level, and where its last operand starts.
        let mut last: Option<(Node, usize, usize)> = None;
        loop {
            let operator = self.start();
            let mut levels = loosest..if self.text[operator..].starts_with("<>") { 0 } else { LEVELS.len() };
            let Some((level, head)) = levels.find_map(|level| Some((level, self.take_any(LEVELS[level])?)))
            else {
                break;
            };
            let from = self.start();
            let right = self.chain(level + 1)?;
            match (&last, &mut left.value) {
                (Some((_, COMPARISONS, middle)), _) if level == COMPARISONS => {
                    let mended =
                        format!("{} && {}", self.text[start..operator].trim_end(), self.since(*middle));
                    return Err(self.mend(
                        start,
                        start + self.since(start).len(),
                        "comparisons do not chain".to_owned(),
                        mended,
                    ));
                }
                (Some((earlier, ..)), Value::List(items))
                    if earlier.text() == head.text() && head.text() != Some("%") =>
                {
                    items.push(right);
                    left.span = self.place_since(start);
                }
                _ => {
                    self.deeper()?;
                    left = self.node(start, Value::List(vec![head.clone(), left, right]));
                }
            }
            last = Some((head, level, from));
        }
        self.depth = depth;
        Ok(left)
    }

    /// A power binds tighter than a sign before it, and groups to the right.
    fn signed(&mut self) -> Parsed {
        self.deeper()?;
        let start = self.start();
        let node = if let Some(head) = self.take_any(LEVELS[COMPARISONS + 1]).or_else(|| self.take("!", "!"))
        {
            match (head.text(), self.signed()?) {
                (Some("+"), operand) => operand,
                (Some("-"), Node { value: Value::Number(number), .. }) => {
                    self.node(start, Value::Number(-number))
                }
                (_, operand) => self.node(start, Value::List(vec![head, operand])),
            }
        } else {
            let base = self.atom()?;
            self.refuse_neighbour(start)?;
            match self.take_any(&[("^", POWER), ("**", POWER)]) {
                Some(head) => {
                    self.signed().map(|exponent| self.node(start, Value::List(vec![head, base, exponent])))?
                }
                None => base,
            }
        };
        self.depth -= 1;
        Ok(node)
    }

    /// Two values side by side are a product on paper.
    fn refuse_neighbour(&mut self, start: usize) -> Result<(), Problem> {
        let (own, rest) = (self.since(start), self.rest());
        let next = if rest.starts_with('(') { "(" } else { word_of(rest) };
        if next.is_empty() || WORDS.iter().any(|(word, _)| next.eq_ignore_ascii_case(word)) {
            return Ok(());
        }
        let problem = self.mend(
            start,
            self.at + next.len(),
            format!("an operator is missing between `{own}` and `{next}`"),
            format!("{own} * {next}"),
        );
        Err(if next == "(" { problem.hint(format!("to multiply, write `{own} * (…)`")) } else { problem })
    }

    fn atom(&mut self) -> Parsed {
        let (rest, start) = (self.rest(), self.at);
        if self.take("(", "").is_some() {
            let inside = self.choice()?;
            return self.require(")").map(|()| inside);
        }
        if rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return self.number();
        }
        let name = word_of(rest);
        if name.is_empty() {
            return Err(self.expected("a number, a name or `(`"));
        }
        self.at += name.len();
        let mut items = vec![self.node(start, Value::Text(name.to_owned()))];
        if self.rest().starts_with('[') {
            return Err(self.refuse_index(start));
        }
        if self.take("(", "").is_none() {
            return Ok(items.remove(0));
        }
        if self.take(")", "").is_none() {
            items.push(self.choice()?);
            while self.take(",", "").is_some() {
                items.push(self.choice()?);
            }
            self.require(")")?;
        }
        Ok(self.node(start, Value::List(items)))
    }

    fn number(&mut self) -> Parsed {
        let (rest, start) = (self.rest(), self.at);
        let digits =
            |text: &str| text.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
        let mut end = digits(rest);
        if let Some(power) = rest[end..]
            .strip_prefix(['e', 'E'])
            .map(|power| power.strip_prefix(['+', '-', '−']).unwrap_or(power))
            && digits(power) > 0
        {
            end = rest.len() - power.len() + digits(power);
        }
        self.at += end;
        let (written, letters) = (&rest[..end], word_of(&rest[end..]));
        match parse_number(&written.replace('−', "-")) {
            Some(_) if !letters.is_empty() => {
                let message = format!("`{written}{letters}` is not a number");
                Err(self.mend(start, self.at + letters.len(), message, format!("{written} * {letters}")))
            }
            Some(number) => Ok(self.node(start, Value::Number(number))),
            None => Err(Problem::new(
                Code::Syntax,
                self.place_since(start),
                format!("`{written}` is not a number"),
            )
            .hint("write it as 12, 0.5 or 1e-3")),
        }
    }

    /// For `temp[3]`, and for a loop's label where there is no such loop.
    #[cold]
    fn refuse_index(&mut self, start: usize) -> Problem {
        let name = self.since(start);
        let Some((index, _)) = self.text[self.at + 1..].split_once(']') else {
            return self.expected("an operator");
        };
        let (end, index) = (self.at + index.len() + 2, index.trim());
        if name.ends_with('_') {
            let message = format!("`{}` is not defined", &self.text[start..end]);
            return Problem::new(Code::UnknownName, self.places.of(start, end), message)
                .hint("no loop round this place has that label");
        }
        let message = "square brackets are for the labels of loops".to_owned();
        match index {
            "t" => self
                .mend(start, end, message, name.to_owned())
                .hint(format!("an array's name alone is its value in this step: write `{name}`")),
            _ => self.mend(start, end, message, format!("{name}({index})")),
        }
    }
}
