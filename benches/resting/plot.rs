//! Draws memory against traffic, as SVG. Both scales are logarithmic.

use std::fmt::Write;

const COLOURS: [&str; 3] = ["#0b63ce", "#0f766e", "#c2410c"];

/// One line for each named curve of KB carried and KiB resident.
pub fn svg(curves: &[(&str, Vec<(f64, f64)>)]) -> String {
    let x = |kilobytes: f64| 64.0 + 520.0 * (kilobytes / 3.0).log(1000.0);
    let y = |kib: f64| 380.0 - 330.0 * (kib / 3.0).log(1000.0);
    let mut svg = String::from(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 720 432\" font-family=\"sans-serif\" \
         font-size=\"13\">\n<rect width=\"720\" height=\"432\" fill=\"#fff\"/>\n",
    );
    let title = "Resident KiB of both ends of a stream (zstd level 3, 256 KiB window)";
    text(&mut svg, (64.0, 24.0), "start", "#111", title);
    text(&mut svg, (x(100.0), 422.0), "middle", "#111", "KB carried");
    for tick in [3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0] {
        line(&mut svg, &[(x(3.0), y(tick)), (x(3000.0), y(tick))], "#e5e7eb");
        line(&mut svg, &[(x(tick), y(3.0)), (x(tick), y(3000.0))], "#e5e7eb");
        text(&mut svg, (x(3.0) - 8.0, y(tick) + 4.0), "end", "#555", &tick.to_string());
        text(&mut svg, (x(tick), y(3.0) + 18.0), "middle", "#555", &tick.to_string());
    }
    for ((name, points), colour) in curves.iter().zip(COLOURS) {
        let places: Vec<_> = points.iter().map(|&(carried, kib)| (x(carried), y(kib))).collect();
        line(&mut svg, &places, colour);
        let (right, height) = places[places.len() - 1];
        text(&mut svg, (right + 8.0, height + 4.0), "start", colour, name);
    }
    svg + "</svg>\n"
}

fn text(svg: &mut String, (x, y): (f64, f64), anchor: &str, colour: &str, words: &str) {
    let place = format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="{anchor}""#);
    writeln!(svg, r#"<text {place} fill="{colour}">{words}</text>"#).unwrap();
}

fn line(svg: &mut String, places: &[(f64, f64)], colour: &str) {
    let points: Vec<String> = places.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let style = format!(r#"fill="none" stroke="{colour}" stroke-width="2""#);
    writeln!(svg, r#"<polyline points="{}" {style}/>"#, points.join(" ")).unwrap();
}
