//! A tree as a formula, with no bracket that its order of operations does not need.

use crate::formula::POWER;
use crate::source::{Node, Value, is_id, push_number};

/// How tightly each form binds. The operators between operands come after `CHOICE`, in order.
const CHOICE: usize = 0;
const INFIX: [&[&str]; 5] =
    [&["||"], &["&&"], &["==", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];
const COMPARISON: usize = 3;
const SIGN: usize = 6;
const ATOM: usize = 7;

/// Nothing if a loop supplies operands, which only a list can say.
pub(super) fn print(node: &Node) -> Option<String> {
    operand(node, CHOICE)
}

fn operand(node: &Node, loosest: usize) -> Option<String> {
    let (text, level) = form(node)?;
    Some(if level < loosest { ["(", &text, ")"].concat() } else { text })
}

fn joined(operands: &[Node], between: &str, first: usize, later: usize) -> Option<String> {
    let mut text = String::new();
    for (index, node) in operands.iter().enumerate() {
        text.push_str(if index == 0 { "" } else { between });
        text.push_str(&operand(node, if index == 0 { first } else { later })?);
    }
    Some(text)
}

fn form(node: &Node) -> Option<(String, usize)> {
    if let Some(number) = node.number() {
        let mut text = String::new();
        push_number(&mut text, number);
        return Some((text, if number < 0.0 { SIGN } else { ATOM }));
    }
    if let Value::Text(name) = &node.value {
        return Some((name.clone(), ATOM));
    }
    let (head, operands) = (node.head()?, &node.list()?[1..]);
    let level = INFIX.iter().position(|heads| heads.contains(&head)).map(|index| index + 1);
    Some(match (head, operands, level) {
        ("for", ..) => return None,
        ("-" | "!", [only], _) => ([head, &operand(only, SIGN)?].concat(), SIGN),
        ("+" | "*" | "/", [only], _) => form(only)?,
        ("&&" | "||", [only], _) => (operand(only, COMPARISON + 1)? + " != 0", COMPARISON),
        (POWER, [_, _], _) => (joined(operands, POWER, ATOM, SIGN)?, SIGN),
        ("?", [test, yes, no], _) => {
            ([&operand(test, CHOICE + 1)?, " ? ", &print(yes)?, " : ", &print(no)?].concat(), CHOICE)
        }
        (_, [_, _, ..], Some(level)) => {
            let first = level + usize::from(level == COMPARISON);
            (joined(operands, &[" ", head, " "].concat(), first, level + 1)?, level)
        }
        _ if is_id(head) || head.contains('[') => {
            ([head, "(", &joined(operands, ", ", CHOICE, CHOICE)?, ")"].concat(), ATOM)
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::tree::{call, json, number, word};
    use super::*;
    use crate::formula::parse_formula;
    use crate::source::{Limits, Source, Span};

    fn random(rng: &mut Xoshiro256PlusPlus, depth: usize) -> Node {
        let span = Span::default();
        let others = [("-", 1), ("!", 1), ("^", 2), ("?", 3), ("exp", 1), ("min", 3), ("-", 3), ("/", 3)];
        let heads: Vec<_> = INFIX.concat().into_iter().map(|head| (head, 2)).chain(others).collect();
        match rng.random_range(0..if depth == 0 { 2 } else { 9 }) {
            0 => word(["a", "b", "e1"][rng.random_range(0..3)], span),
            1 => number([2.0, -3.0, 0.1, -1.5e-9, 1e300][rng.random_range(0..5)], span),
            _ => {
                let (head, count) = heads[rng.random_range(0..heads.len())];
                call(head, (0..count).map(|_| random(rng, depth - 1)).collect(), span)
            }
        }
    }

    /// Runs of one operator become pairs, and a sign joins its number.
    fn paired(node: &Node) -> Node {
        let (Some(head), Some(items)) = (node.head(), node.list()) else { return node.clone() };
        let operands: Vec<Node> = items[1..].iter().map(paired).collect();
        match (head, operands[0].number()) {
            ("-", Some(only)) if operands.len() == 1 => number(-only, node.span),
            _ if operands.len() > 2 && INFIX.concat().contains(&head) => {
                operands.into_iter().reduce(|a, b| call(head, vec![a, b], node.span)).unwrap()
            }
            _ => call(head, operands, node.span),
        }
    }

    fn read(text: &str) -> Option<String> {
        let parsed = parse_formula(text, Span::default(), &Source::new("", ""), &Limits::default());
        parsed.ok().map(|node| json(&paired(&node)))
    }

    #[test]
    fn random_expressions_are_read_back_and_need_each_bracket() {
        let (mut rng, mut brackets) = (Xoshiro256PlusPlus::seed_from_u64(15), 0);
        for _ in 0..3000 {
            let tree = random(&mut rng, 4);
            let (text, meant) = (print(&tree).unwrap(), Some(json(&paired(&tree))));
            assert_eq!(read(&text), meant, "{text}");
            let mut open = Vec::new();
            for (at, bracket) in text.match_indices(['(', ')']) {
                if bracket == "(" {
                    open.push(at);
                    continue;
                }
                let start = open.pop().unwrap();
                let without = [&text[..start], &text[start + 1..at], &text[at + 1..]].join(" ");
                assert_ne!(read(&without), meant, "{text}");
                brackets += 1;
            }
        }
        assert!(brackets > 10_000, "{brackets}");
    }
}
