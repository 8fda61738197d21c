//! A tree of cards with a few lines of text each, as the stages of a proof are drawn.

use swsts_format::export::escape_markup;

const WIDTH: f64 = 940.0;
const LINE: f64 = 17.0;
const INDENT: f64 = 30.0;
/// Deeper cards are not indented further.
const MOST_LEVELS: usize = 10;
const CHARACTER: f64 = 7.3;

pub(crate) struct Card {
    /// It comes earlier in the list.
    pub parent: Option<usize>,
    pub title: String,
    /// Each with its label.
    pub lines: Vec<(&'static str, String)>,
    pub is_last: bool,
}

/// As SVG, from the top down, with an arrow to each card from its parent.
pub(crate) fn tree_of_cards(cards: &[Card]) -> String {
    // The level of each card so far, and its lower edge.
    let mut placed: Vec<(usize, f64)> = Vec::new();
    let (mut body, mut top) = (String::new(), 8.0);
    for card in cards {
        let parent = card.parent.map(|parent| placed[parent]);
        let level = parent.map_or(0, |(level, _)| (level + 1).min(MOST_LEVELS));
        let left = 8.0 + INDENT * level as f64;
        let room = ((WIDTH - left - 110.0) / CHARACTER) as usize;
        let mut text = format!(
            "<text x=\"{}\" y=\"{}\" font-weight=\"bold\">{}</text>\n",
            left + 10.0,
            top + 19.0,
            escape_markup(&card.title)
        );
        let mut line = top + 19.0;
        for (label, item) in &card.lines {
            text += &format!(
                "<text x=\"{}\" y=\"{}\" fill=\"#666\">{label}</text>\n",
                left + 10.0,
                line + LINE
            );
            for part in item.chars().collect::<Vec<_>>().chunks(room) {
                line += LINE;
                let part = escape_markup(&String::from_iter(part));
                text += &format!(
                    "<text x=\"{}\" y=\"{line}\" font-family=\"monospace\" font-size=\"12\">{part}</text>\n",
                    left + 88.0
                );
            }
        }
        let (bottom, (fill, stroke)) = (
            line + 11.0,
            if card.is_last { ("#e9f6f1", "#009e73") } else { ("#f3f6f9", "#0072b2") },
        );
        body += &format!(
            "<rect x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{}\" rx=\"6\" fill=\"{fill}\" stroke=\"{stroke}\"/>\n{text}",
            WIDTH - left - 8.0,
            bottom - top
        );
        if let Some((_, from)) = parent {
            let (x, y) = (left - INDENT / 2.0 - 3.0, top + 15.0);
            body += &format!(
                "<path d=\"M{x} {from}V{y}H{left}m-6 -4l6 4l-6 4\" fill=\"none\" stroke=\"#555\"/>\n"
            );
        }
        placed.push((level, bottom));
        top = bottom + 12.0;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{top}\" viewBox=\"0 0 {WIDTH} {top}\" font-family=\"sans-serif\" font-size=\"13\" role=\"img\">\n<title>The stages of the proof</title>\n{body}</svg>\n"
    )
}
