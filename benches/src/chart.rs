//! Bar charts of relative speeds, as SVG and as text.

use anyhow::{Context, Result};
use std::path::Path;

const COLOURS: [&str; 10] = [
    "#d55e00", "#0072b2", "#56b4e9", "#009e73", "#cc79a7", "#999999", "#e6c700", "#6a51a3",
    "#333333", "#8c510a",
];
const PANEL_WIDTH: f64 = 196.0;
const PLOT_HEIGHT: f64 = 200.0;
const LEFT: f64 = 36.0;
const TOP: f64 = 64.0;
const BOTTOM: f64 = TOP + PLOT_HEIGHT;

/// One workload's results.
pub struct Panel {
    pub title: String,
    /// For each mode, its name and each contender's speed relative to the baseline.
    pub groups: Vec<(String, Vec<f64>)>,
}

/// Draws a line of text for each named ratio, with a mark at a ratio of 1.
pub fn as_text(bars: &[(String, f64)]) -> String {
    const WIDTH: f64 = 40.0;

    let highest = bars.iter().fold(1.0, |highest, bar| f64::max(highest, bar.1));
    let length = |ratio: f64| (WIDTH * ratio / highest).round() as usize;
    let (mark, widest) =
        (length(1.0), bars.iter().map(|bar| bar.0.chars().count()).max().unwrap_or(0));
    let line = |(name, ratio): &(String, f64)| {
        let [below, above] =
            [length(*ratio).min(mark), length(*ratio).saturating_sub(mark)].map(|n| "█".repeat(n));
        format!("{name:>widest$} {ratio:5.2}× {below:mark$}│{above}\n")
    };
    bars.iter().map(line).collect()
}

/// Writes an SVG file with a panel for each workload, and in it a group of bars for each query.
pub fn save(path: &Path, title: &str, contenders: &[String], panels: &[Panel]) -> Result<()> {
    std::fs::write(path, draw(title, contenders, panels))
        .with_context(|| format!("cannot write {}", path.display()))
}

fn draw(title: &str, contenders: &[String], panels: &[Panel]) -> String {
    let ratios = panels.iter().flat_map(|panel| &panel.groups).flat_map(|(_, ratios)| ratios);
    let highest = ratios.fold(1.0, |highest, &ratio| f64::max(highest, ratio)).ceil();
    let height_of = |ratio: f64| BOTTOM - PLOT_HEIGHT * ratio / highest;
    let (width, height) = (LEFT + PANEL_WIDTH * panels.len().max(4) as f64, BOTTOM + 48.0);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        rectangle([0.0, 0.0], [width, height], "white"),
        text([LEFT, 20.0], r#"font-size="15""#, title),
    ];
    let mut x = LEFT;
    for (name, colour) in contenders.iter().zip(COLOURS) {
        svg.extend([rectangle([x, 31.0], [10.0, 10.0], colour), text([x + 14.0, 40.0], "", name)]);
        x += 32.0 + 7.0 * name.len() as f64;
    }
    for ratio in 0..=highest as u32 {
        let y = height_of(ratio.into());
        let colour = if ratio == 1 { "#777777" } else { "#dddddd" };
        svg.push(rectangle([LEFT, y - 0.5], [width - LEFT - 8.0, 1.0], colour));
        svg.push(text([LEFT - 6.0, y + 4.0], r#"text-anchor="end""#, &format!("{ratio}×")));
    }
    for (index, panel) in panels.iter().enumerate() {
        const CENTRED: &str = r#"text-anchor="middle""#;
        let left = LEFT + PANEL_WIDTH * index as f64;
        let title_style = format!(r#"{CENTRED} font-weight="bold""#);
        svg.push(text([left + PANEL_WIDTH / 2.0 - 4.0, BOTTOM + 36.0], &title_style, &panel.title));
        let pitch = (PANEL_WIDTH - 16.0) / panel.groups.len() as f64;
        for (index, (mode, ratios)) in panel.groups.iter().enumerate() {
            let left = left + 8.0 + pitch * index as f64;
            let bar = (pitch - 8.0) / ratios.len() as f64;
            for (index, (&ratio, colour)) in ratios.iter().zip(COLOURS).enumerate() {
                let top = height_of(ratio);
                let x = left + bar * index as f64;
                svg.push(rectangle([x, top], [bar - 0.5, BOTTOM - top], colour));
            }
            let label = format!("{:.1}", ratios[0]);
            svg.push(text([left + bar / 2.0, height_of(ratios[0]) - 4.0], CENTRED, &label));
            svg.push(text([left + pitch / 2.0 - 4.0, BOTTOM + 16.0], CENTRED, mode));
        }
    }
    svg.join("\n") + "\n</svg>\n"
}

fn rectangle([x, y]: [f64; 2], [width, height]: [f64; 2], colour: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"/>"#
    )
}

fn text([x, y]: [f64; 2], style: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{words}</text>"#)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bar_of_text_passes_the_mark_only_above_one() {
        let text = as_text(&[("fast".into(), 4.0), ("slower".into(), 0.5)]);
        let bar = |length| "█".repeat(length);
        let expected =
            format!("  fast  4.00× {}│{}\nslower  0.50× {}     │\n", bar(10), bar(30), bar(5));
        assert_eq!(text, expected);
    }

    #[test]
    fn bars_are_as_high_as_their_ratios() {
        let panel = Panel { title: "paper".into(), groups: vec![("any".into(), vec![3.5, 1.0])] };
        let svg = draw("Speed", &["ours".into(), "theirs".into()], &[panel]);
        assert!(svg.contains(&format!(r#"height="175.0" fill="{}""#, COLOURS[0])), "{svg}");
        assert!(svg.contains(&format!(r#"height="50.0" fill="{}""#, COLOURS[1])), "{svg}");
    }
}
