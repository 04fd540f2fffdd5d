//! Draws speed against compression ratio, as SVG.

/// The plot's area, in pixels.
const LEFT: f64 = 64.0;
const RIGHT: f64 = 700.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 400.0;
const COLOURS: [&str; 3] = ["#0b63ce", "#c2410c", "#6b7280"];

#[derive(Clone, Copy)]
pub struct Point {
    pub level: i32,
    pub ratio: f64,
    /// In MB/s.
    pub speed: f64,
}

/// One line for each named curve. The first two have their levels marked.
pub fn svg(title: &str, curves: &[(&str, Vec<Point>)]) -> String {
    let range = |of: fn(&Point) -> f64| {
        let values = curves.iter().flat_map(|(_, points)| points).map(of);
        values.fold((f64::MAX, 0.0), |(low, high), value| (value.min(low), value.max(high)))
    };
    let ((low, high), (slow, fast)) = (range(|point| point.ratio), range(|point| point.speed));
    let (low, high, slow, fast) = (low * 0.98, high * 1.02, slow / 1.4, fast * 1.4);
    let x = |ratio: f64| LEFT + (RIGHT - LEFT) * (ratio - low) / (high - low);
    let y = |speed: f64| BOTTOM - (BOTTOM - TOP) * (speed / slow).log(fast / slow);

    let mut parts = vec![text(
        LEFT,
        24.0,
        "start",
        "#111",
        &format!("{title}: MB/s against compression ratio"),
    )];
    let speeds = (-1..4).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * 10_f64.powi(power)));
    for speed in speeds.filter(|speed| (slow..fast).contains(speed)) {
        parts.push(line(&[(LEFT, y(speed)), (RIGHT, y(speed))], "#e5e7eb"));
        parts.push(text(LEFT - 8.0, y(speed) + 4.0, "end", "#555", &speed.to_string()));
    }
    let step = ((high - low) / 2.0).ceil() / 4.0;
    for ratio in ((low / step).ceil() as i32..=(high / step) as i32).map(|n| f64::from(n) * step) {
        parts.push(line(&[(x(ratio), TOP), (x(ratio), BOTTOM)], "#e5e7eb"));
        parts.push(text(x(ratio), BOTTOM + 18.0, "middle", "#555", &ratio.to_string()));
    }
    for (index, ((name, points), colour)) in curves.iter().zip(COLOURS).enumerate().rev() {
        let places: Vec<_> = points.iter().map(|point| (x(point.ratio), y(point.speed))).collect();
        parts.push(line(&places, colour));
        parts.push(text(RIGHT - 8.0, TOP + 18.0 * (index + 1) as f64, "end", colour, name));
        for (point, (x, y)) in points.iter().zip(places) {
            parts.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#));
            if let Some(shift) = [-8.0, 17.0].get(index) {
                parts.push(text(x, y + shift, "middle", colour, &point.level.to_string()));
            }
        }
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 720 432\" font-family=\"sans-serif\" \
         font-size=\"13\">\n<rect width=\"720\" height=\"432\" fill=\"#fff\"/>\n{}\n</svg>\n",
        parts.join("\n")
    )
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{words}</text>"#)
}

fn line(places: &[(f64, f64)], colour: &str) -> String {
    let points: Vec<String> = places.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(
        r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="1.5"/>"#,
        points.join(" ")
    )
}
