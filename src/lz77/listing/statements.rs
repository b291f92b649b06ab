//! Cuts assembler source into statements, without their comments.

/// Returns each statement with its line number, counted from 1. A line ends in LF, CRLF or CR, and
/// `;` ends a statement too.
pub(super) fn statements(text: &str) -> impl Iterator<Item = (u64, String)> {
    let lines = text
        .lines()
        .flat_map(|line| line.split('\r'))
        .map(|line| line.trim_matches(['\u{FEFF}', '\x1A']));
    let mut is_in_comment = false;
    lines.zip(1..).flat_map(move |(line, number)| {
        split_line(line, &mut is_in_comment).into_iter().map(move |statement| (number, statement))
    })
}

/// Splits one line into statements. `is_in_comment` carries an open `/*` from line to line.
fn split_line(mut rest: &str, is_in_comment: &mut bool) -> Vec<String> {
    let mut statements = Vec::new();
    let mut statement = String::new();
    while let Some(first) = rest.chars().next() {
        let mut len = first.len_utf8();
        if *is_in_comment {
            *is_in_comment = !rest.starts_with("*/");
            len += usize::from(!*is_in_comment);
        } else if rest.starts_with("/*") {
            *is_in_comment = true;
            len = 2;
            statement.push(' ');
        } else if first == '#' || rest.starts_with("//") {
            break;
        } else if first == ';' {
            statements.push(std::mem::take(&mut statement));
        } else {
            len = quoted_len(rest).unwrap_or(len);
            statement.push_str(&rest[..len]);
        }
        rest = &rest[len..];
    }
    statements.push(statement);
    statements
}

/// The length of the quoted string or character that `text` begins with, if there is one.
fn quoted_len(text: &str) -> Option<usize> {
    let quote = text.chars().next().filter(|first| matches!(first, '"' | '\''))?;
    let mut chars = text[1..].chars();
    while let Some(char) = chars.next() {
        match char {
            '\\' => _ = chars.next(),
            '"' if quote == '"' => break,
            _ => {}
        }
        if quote == '\'' {
            // The GNU assembler needs no closing quote after a character.
            let rest = chars
                .as_str()
                .trim_start_matches(|digit: char| char == '\\' && digit.is_ascii_hexdigit());
            return Some(text.len() - rest.strip_prefix('\'').unwrap_or(rest).len());
        }
    }
    Some(text.len() - chars.as_str().len())
}
