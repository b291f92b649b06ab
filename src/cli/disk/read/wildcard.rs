//! Shell wildcards as GNU tar matches them: `*`, `?` and `[...]` match a `/` too.
//!
//! The crates for this either match bytes instead of characters, or lack classes such as
//! `[:alpha:]` and names that are not UTF-8.

use std::ops::RangeInclusive;

/// A Unicode character, or a byte that is not UTF-8 as a value above all of those.
type Character = u32;

const FIRST_RAW_BYTE: Character = 0x11_0000;

#[derive(Clone)]
enum Token {
    Literal(Character),
    /// `?`
    AnyOne,
    /// `*`
    AnyRun,
    Set {
        is_negated: bool,
        items: Vec<SetItem>,
    },
}

#[derive(Clone)]
enum SetItem {
    Range(RangeInclusive<Character>),
    Class(fn(char) -> bool),
}

pub(super) struct Wildcard(Vec<Token>);

impl Wildcard {
    /// Any text is valid: a `[` that is never closed stands for itself.
    pub fn parse(text: &[u8]) -> Self {
        let text = characters(text);
        let mut rest = &text[..];
        let mut tokens = Vec::new();
        while let Some((&first, after)) = rest.split_first() {
            let (token, after) = match (char::from_u32(first), after) {
                (Some('*'), _) => (Token::AnyRun, after),
                (Some('?'), _) => (Token::AnyOne, after),
                (Some('['), _) => parse_set(after).unwrap_or((Token::Literal(first), after)),
                (Some('\\'), [escaped, after @ ..]) => (Token::Literal(*escaped), after),
                _ => (Token::Literal(first), after),
            };
            tokens.push(token);
            rest = after;
        }
        Self(tokens)
    }

    /// Returns this wildcard with the wildcards `before` and `after` added at its ends.
    pub fn between(self, before: &[u8], after: &[u8]) -> Self {
        Self([Self::parse(before).0, self.0, Self::parse(after).0].concat())
    }

    /// The runs of bytes that every matching name must contain.
    pub fn literal_parts(&self) -> Vec<Vec<u8>> {
        let bytes_of = |token: &Token| match *token {
            Token::Literal(character) => char::from_u32(character).map(String::from),
            _ => None,
        };
        let runs = self.0.split(|token| bytes_of(token).is_none()).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().filter_map(bytes_of).collect::<String>().into_bytes()).collect()
    }

    pub fn matches(&self, name: &[Character]) -> bool {
        let mut token = 0;
        let mut at = 0;
        // Where to try again, with one more character taken by the last `*`.
        let mut retry = None;
        while at < name.len() {
            match self.0.get(token) {
                Some(Token::AnyRun) => {
                    token += 1;
                    retry = Some((token, at + 1));
                }
                Some(single) if single.matches(name[at]) => {
                    token += 1;
                    at += 1;
                }
                _ => {
                    let Some(place) = retry else { return false };
                    (token, at) = place;
                    retry = Some((token, at + 1));
                }
            }
        }
        self.0[token..].iter().all(|left| matches!(left, Token::AnyRun))
    }
}

impl Token {
    fn matches(&self, character: Character) -> bool {
        let contains = |item: &SetItem| match item {
            SetItem::Range(range) => range.contains(&character),
            SetItem::Class(test) => char::from_u32(character).is_some_and(test),
        };
        match self {
            Self::Literal(own) => *own == character,
            Self::AnyOne | Self::AnyRun => true,
            Self::Set { is_negated, items } => items.iter().any(contains) != *is_negated,
        }
    }
}

pub(super) fn characters(bytes: &[u8]) -> Vec<Character> {
    let mut characters = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        characters.extend(chunk.valid().chars().map(Character::from));
        characters.extend(chunk.invalid().iter().map(|&byte| FIRST_RAW_BYTE + u32::from(byte)));
    }
    characters
}

/// Parses the set that follows a `[`, and returns it with the text after the `]`. Returns `None` if
/// the set is never closed.
fn parse_set(text: &[Character]) -> Option<(Token, &[Character])> {
    let negated = strip(text, "!").or_else(|| strip(text, "^"));
    let mut rest = negated.unwrap_or(text);
    let mut items = Vec::new();
    loop {
        // A `]` that comes first is an ordinary character.
        if let Some(after) = strip(rest, "]").filter(|_| !items.is_empty()) {
            return Some((Token::Set { is_negated: negated.is_some(), items }, after));
        }
        let (item, after) = parse_class(rest).or_else(|| parse_range(rest))?;
        items.push(item);
        rest = after;
    }
}

fn parse_class(text: &[Character]) -> Option<(SetItem, &[Character])> {
    type Class = (&'static str, fn(char) -> bool);
    const CLASSES: [Class; 12] = [
        ("[:alnum:]", char::is_alphanumeric),
        ("[:alpha:]", char::is_alphabetic),
        ("[:blank:]", |char| char == ' ' || char == '\t'),
        ("[:cntrl:]", char::is_control),
        ("[:digit:]", |char| char.is_ascii_digit()),
        ("[:graph:]", |char| !char.is_control() && !char.is_whitespace()),
        ("[:lower:]", char::is_lowercase),
        ("[:print:]", |char| !char.is_control()),
        ("[:punct:]", |char| {
            !char.is_control() && !char.is_whitespace() && !char.is_alphanumeric()
        }),
        ("[:space:]", char::is_whitespace),
        ("[:upper:]", char::is_uppercase),
        ("[:xdigit:]", |char| char.is_ascii_hexdigit()),
    ];
    CLASSES.iter().find_map(|&(name, test)| Some((SetItem::Class(test), strip(text, name)?)))
}

/// Parses one character of a set, or two with a `-` between them.
fn parse_range(text: &[Character]) -> Option<(SetItem, &[Character])> {
    fn take_one(text: &[Character]) -> Option<(&Character, &[Character])> {
        strip(text, "\\").unwrap_or(text).split_first()
    }
    let (&first, rest) = take_one(text)?;
    let end = strip(rest, "-").filter(|end| strip(end, "]").is_none()).and_then(take_one);
    let (&last, rest) = end.unwrap_or((&first, rest));
    Some((SetItem::Range(first..=last), rest))
}

fn strip<'a>(text: &'a [Character], prefix: &str) -> Option<&'a [Character]> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.iter().copied().eq(prefix.bytes().map(Character::from)).then_some(rest)
}
