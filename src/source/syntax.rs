//! Text to JSON nodes, with messages for the slips that people make.

use std::collections::HashSet;

use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::tokens::Token;
use jsonc_parser::{CollectOptions, ParseOptions, Scanner, ScannerOptions, ast, common::Ranged};

use super::spelling::is_invisible;
use super::{Code, Limit, Limits, Member, Node, Problem, Report, Span, Value, parse_number};

pub(crate) const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];

impl Report {
    /// Parses the source. A missing comma is reported, and the rest is still read.
    pub fn parse_json(&mut self, limits: &Limits) -> Option<Node> {
        let source = self.source().clone();
        let text = source.text();
        let parsed = limits
            .check(Limit::FileBytes, text.len(), Span::default())
            .and_then(|()| self.check_punctuation(text, limits))
            .and_then(|()| parse(text));
        match parsed {
            Ok(value) => Some(self.convert(value)),
            Err(problem) => {
                self.add(blame_curly_quotes(text, &problem).unwrap_or(problem));
                None
            }
        }
    }

    /// Pairs brackets and finds missing commas, which the parser would report far from their cause.
    fn check_punctuation(&mut self, text: &str, limits: &Limits) -> Result<(), Problem> {
        let mut scanner = Scanner::new(text, &ScannerOptions::default());
        let mut open: Vec<(char, Span)> = Vec::new();
        let mut value_end: Option<usize> = None;
        let mut missing_commas = Vec::new();
        while let Some(token) = scanner.scan().map_err(|error| explain(&error, text))? {
            let span = Span::new(scanner.token_start(), scanner.token_end());
            match token {
                Token::CommentLine(_) | Token::CommentBlock(_) => {}
                Token::Comma | Token::Colon => value_end = None,
                Token::CloseBrace | Token::CloseBracket => {
                    let found = if token == Token::CloseBrace { '}' } else { ']' };
                    if let Some((wanted, opening)) = open.pop().filter(|&(wanted, _)| wanted != found) {
                        let line = self.source().line_of(opening.start());
                        return Err(Problem::new(
                            Code::Syntax,
                            span,
                            format!("expected `{wanted}`, found `{found}`"),
                        )
                        .hint(format!("the bracket opened on line {line} is not closed")));
                    }
                    value_end = Some(span.end());
                }
                _ => {
                    missing_commas.extend(value_end.filter(|_| !open.is_empty()));
                    value_end = None;
                    match token {
                        Token::OpenBrace => open.push(('}', span)),
                        Token::OpenBracket => open.push((']', span)),
                        _ => value_end = Some(span.end()),
                    }
                    limits.check(Limit::Nesting, open.len(), span)?;
                }
            }
        }
        if let Some(&(wanted, span)) = open.last() {
            return Err(Problem::new(Code::Syntax, span, "the text ends before this bracket is closed")
                .hint(format!("add the missing `{wanted}`; was the text cut short?")));
        }
        // A stray quote or a missing colon also looks like missing commas.
        if !missing_commas.is_empty() {
            parse(text)?;
        }
        for end in missing_commas {
            let problem = Problem::new(Code::Syntax, Span::new(end, end), "a comma is missing here");
            self.add(problem.hint("put `,` between items").fix(","));
        }
        Ok(())
    }

    fn convert(&mut self, value: ast::Value<'_>) -> Node {
        let span = Span::new(value.start(), value.end());
        let value = match value {
            ast::Value::NullKeyword(_) => Value::Null,
            ast::Value::BooleanLit(literal) => Value::Bool(literal.value),
            ast::Value::StringLit(literal) => Value::Text(literal.value.into_owned()),
            ast::Value::NumberLit(literal) => {
                Value::Number(parse_number(literal.value).unwrap_or_else(|| {
                    self.error(Code::OutOfRange, span, "this number is too large for a 64-bit float");
                    1.0
                }))
            }
            ast::Value::Array(array) => {
                Value::List(array.elements.into_iter().map(|item| self.convert(item)).collect())
            }
            ast::Value::Object(object) => Value::Object(self.convert_members(object)),
        };
        Node { span, value }
    }

    fn convert_members(&mut self, object: ast::Object<'_>) -> Vec<Member> {
        let mut later = HashSet::new();
        let mut members = Vec::new();
        for property in object.properties.into_iter().rev() {
            let key_span = Span::new(property.name.start(), property.name.end());
            let key = property.name.into_string();
            if later.insert(key.clone()) {
                members.push(Member { key, key_span, value: self.convert(property.value) });
            } else {
                let message = format!("`{key}` is given again below, so this one is ignored");
                self.add(Problem::new(Code::IgnoredKey, key_span, message).hint("merge the two"));
            }
        }
        members.reverse();
        members
    }
}

fn parse(text: &str) -> Result<ast::Value<'_>, Problem> {
    let options = ParseOptions {
        allow_loose_object_property_names: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_non_finite_numbers: false,
        ..ParseOptions::default()
    };
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options);
    parsed.map_err(|error| explain(&error, text))?.value.ok_or_else(|| {
        Problem::new(Code::Syntax, Span::default(), "there is no JSON here").hint("start with `{`")
    })
}

fn explain(error: &ParseError, text: &str) -> Problem {
    let span = Span::new(error.range().start, error.range().end);
    let (before, rest) = text.split_at_checked(span.start()).unwrap_or_default();
    let is_digit = |letter: char| letter.is_ascii_digit();
    let is_decimal_comma = rest.starts_with(is_digit)
        && before.strip_suffix(',').is_some_and(|before| before.ends_with(is_digit));
    let hint = match error.kind() {
        _ if is_decimal_comma => "decimals take a point, not a comma",
        _ if rest.starts_with(['−', '–', '—']) => {
            "this is a word processor's dash; a minus is the plain `-`"
        }
        _ if rest.starts_with(is_invisible) => "there is an invisible character here; delete it",
        _ if rest.starts_with('#') => "a comment starts with `//`",
        _ if rest.starts_with('`') => "remove the backticks round the JSON",
        _ if ["True", "False", "TRUE", "FALSE", "None", "NULL"].iter().any(|word| rest.starts_with(word)) => {
            "write true, false and null in small letters"
        }
        _ if ["NaN", "Inf", "-Inf"].iter().any(|word| rest.starts_with(word)) => "a number must be finite",
        ParseErrorKind::MultipleRootJsonValues if text.trim_start().starts_with('"') => {
            "a fragment needs `{` before it and `}` after it"
        }
        ParseErrorKind::MultipleRootJsonValues => "a closing bracket above may be one too many",
        ParseErrorKind::SingleQuotedStringsNotAllowed
        | ParseErrorKind::UnexpectedWord
        | ParseErrorKind::ExpectedStringObjectProperty => "keys, names and operators go in double quotes",
        ParseErrorKind::String(_) => "text ends with `\"` on the same line; a backslash is written `\\\\`",
        _ => "check the quotes, colons and commas just before this place",
    };
    let message = format!("this is not valid JSON: {}", error.kind().to_string().to_lowercase());
    Problem::new(Code::Syntax, span, message).hint(hint)
}

/// A word processor's quotes on the faulty line are the likely cause, whatever the parser met first.
fn blame_curly_quotes(text: &str, problem: &Problem) -> Option<Problem> {
    let (before, _) = text.split_at_checked(problem.span.start()).filter(|_| problem.code == Code::Syntax)?;
    let line_start = before.rfind('\n').map_or(0, |at| at + 1);
    let line_end = line_start + text[line_start..].find('\n').unwrap_or(text.len() - line_start);
    // An apostrophe inside a name is harmless.
    let is_delimiter = |&(at, quote): &(usize, &str)| {
        let inside_word = text[..at].ends_with(char::is_alphanumeric)
            && text[at + quote.len()..].starts_with(char::is_alphanumeric);
        at >= line_start && !inside_word
    };
    let quotes = text.match_indices(CURLY_QUOTES).filter(is_delimiter);
    let mut spans = quotes.map(|(at, quote)| Span::new(at, at + quote.len()));
    let first = spans.next().filter(|span| span.start() < line_end)?;
    let mut problem =
        Problem::new(Code::Syntax, first, "this is a curly quote, as word processors type them")
            .hint("JSON needs the straight quote `\"`")
            .fix("\"");
    problem.also = spans.collect();
    Some(problem)
}
