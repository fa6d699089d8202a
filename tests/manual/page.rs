//! Finds the examples in a page of Markdown.

/// A fenced or indented block.
#[derive(Default)]
pub struct Example {
    pub line: usize,
    /// `sh` for an indented block.
    pub language: String,
    pub text: String,
    /// The comment on the last line before the block that is not empty.
    pub note: Option<String>,
    /// The next block, if its language is `output`.
    pub output: Option<String>,
}

pub fn examples(page: &str) -> Vec<Example> {
    let mut found: Vec<Example> = Vec::new();
    let (mut lines, mut note, mut is_in_paragraph) = (page.lines().zip(1..).peekable(), None, false);
    while let Some((text, line)) = lines.next() {
        let content = text.trim();
        let (language, body): (&str, Vec<&str>) = if content.starts_with("```") || content.starts_with("~~~") {
            let (fence, language) = content.split_at(content.find(|it| !"`~".contains(it)).unwrap_or(content.len()));
            let body = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != fence);
            (language.trim(), body.collect())
        } else if let Some(first) = unindented(text).filter(|_| !is_in_paragraph && !content.is_empty()) {
            let rest = std::iter::from_fn(|| lines.next_if(|(text, _)| unindented(text).is_some()));
            ("sh", [first].into_iter().chain(rest.filter_map(|(text, _)| unindented(text))).collect())
        } else {
            let comment = content.strip_prefix("<!--").and_then(|rest| rest.strip_suffix("-->"));
            is_in_paragraph = !content.is_empty() && !content.starts_with('#') && comment.is_none();
            if !content.is_empty() {
                note = comment.map(|comment| comment.trim().to_string());
            }
            continue;
        };
        let (text, note) = (body.join("\n") + "\n", note.take());
        is_in_paragraph = false;
        match found.last_mut() {
            Some(Example { output: output @ None, .. }) if language == "output" => *output = Some(text),
            _ => found.push(Example { line, language: language.into(), text, note, output: None }),
        }
    }
    found
}

/// A line that can belong to an indented block, without the indent.
fn unindented(line: &str) -> Option<&str> {
    line.strip_prefix("    ").or(line.strip_prefix('\t')).or(line.trim().is_empty().then_some(""))
}
