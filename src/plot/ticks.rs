//! Where an axis has ticks, and what they say.

use crate::table::{Calendar, DAY, Day, HOUR};

pub(super) type Ticks = Vec<(f64, String)>;

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    (0..100)
        .map(move |index| (first + f64::from(index)) * step)
        .take_while(move |&place| place <= high + 1e-9 * step)
}

/// The least of 1, 2 or 5 times a power of ten that reaches `rough`, and that power.
fn round_step(rough: f64) -> (f64, i32) {
    let power = rough.log10().floor();
    let step =
        [1.0, 2.0, 5.0].into_iter().map(|factor| factor * 10f64.powf(power)).find(|&step| step >= rough);
    step.map_or((10f64.powf(power + 1.0), power as i32 + 1), |step| (step, power as i32))
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let mut text = "10".to_owned();
    for digit in exponent.to_string().chars() {
        text.push(digit.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]));
    }
    text
}

/// `units` times ten to the `power`, written out.
fn decimal(units: f64, power: i32) -> String {
    let (mut text, decimals) = ((units.abs() as u64).to_string(), (-power).max(0) as usize);
    if units != 0.0 {
        (0..power).for_each(|_| text.push('0'));
    }
    while text.len() <= decimals {
        text.insert(0, '0');
    }
    if decimals > 0 {
        text.insert(text.len() - decimals, '.');
    }
    if units < 0.0 {
        text.insert(0, '−');
    }
    text
}

/// For a log axis, whose places are exponents.
pub(super) fn powers(low: f64, high: f64, room: usize) -> Ticks {
    let (step, _) = round_step(((high - low) / room as f64).max(1.0));
    multiples(low, high, step).map(|place| (place, power_of_ten(place as i32))).collect()
}

/// Round numbers at least `least` apart, all with the same decimals and the same power of ten.
pub(super) fn numbers(low: f64, high: f64, room: usize, least: f64) -> Ticks {
    let [usual, finer] = [room, room + 3].map(|room| round_step(((high - low) / room as f64).max(least)));
    // One tick gives no scale.
    let (step, power) = if multiples(low, high, usual.0).count() < 2 { finer } else { usual };
    let largest = multiples(low, high, step).fold(step, |largest, place| largest.max(place.abs()));
    let top = (largest.log10() + 1e-9).floor() as i32;
    // A close view of large numbers needs all their digits anyway.
    let is_plain = (-4..6).contains(&top) || ((6..12).contains(&top) && power < top - 2);
    let label = |place: f64| {
        let units = (place / 10f64.powf(f64::from(power))).round();
        if is_plain {
            decimal(units, power)
        } else if units == 0.0 {
            "0".to_owned()
        } else {
            decimal(units, power - top) + "×" + &power_of_ten(top)
        }
    };
    multiples(low, high, step).map(|place| (place, label(place))).collect()
}

fn month(day: Day) -> String {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    format!("{} {}", MONTHS[day.month as usize - 1], day.year)
}

/// Ticks on whole minutes, hours, days, months or years. Every date has its year, and there is always a date.
pub(super) fn dates(calendar: Calendar, low: f64, high: f64, room: usize) -> Option<Ticks> {
    const MINUTES: [i64; 11] = [1, 5, 15, 60, 180, 360, 720, 1440, 2880, 10_080, 20_160];
    let [from, to] = [low, high].map(|time| calendar.instant_at(time));
    let (years, rough) = (calendar.years, (to as f64 - from as f64) / room as f64 * 1.2);
    let least = rough.max(calendar.step.nominal().min(DAY) as f64);
    let mut ticks = Ticks::new();
    if let Some(step) = MINUTES.into_iter().map(|minutes| (minutes * 60) as f64).find(|&step| step >= least) {
        let mut needs_date = from.rem_euclid(DAY) != 0 && from.div_euclid(DAY) == to.div_euclid(DAY);
        for instant in multiples(from as f64, to as f64, step).map(|instant| instant as i64) {
            let (day, clock) = (years.day(instant)?, instant.rem_euclid(DAY));
            let date = format!("{} {}", day.day, month(day));
            let time = format!("{:02}:{:02}", clock / HOUR, clock % HOUR / 60);
            let label = match (clock, std::mem::take(&mut needs_date)) {
                (0, _) => date,
                (_, true) => date + " " + &time,
                _ => time,
            };
            ticks.push((calendar.time(instant), label));
        }
    } else {
        let months = rough / (730.5 * HOUR as f64);
        let within_year = [1.0, 2.0, 3.0, 6.0].into_iter().find(|&step| step >= months);
        let step = within_year.unwrap_or(12.0 * (months / 12.0).ceil());
        for number in multiples(years.day(from)?.months() as f64, years.day(to)?.months() as f64, step) {
            let first = Day::first_of(number as i64)?;
            let label = if within_year.is_some() { month(first) } else { first.year.to_string() };
            let time = calendar.time(years.midnight(first)?);
            if time >= low {
                ticks.push((time, label));
            }
        }
    }
    if ticks.is_empty() {
        ticks.push((low.ceil(), calendar.label(low.ceil() as i64)));
    }
    Some(ticks)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Ticks) -> String {
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn one_axis_has_one_format() {
        assert_eq!(labels(numbers(0.0, 1.6e6, 4, 0.0)), "0 0.5×10⁶ 1.0×10⁶ 1.5×10⁶");
        assert_eq!(labels(numbers(-0.5, 1.1, 4, 0.0)), "−0.5 0.0 0.5 1.0");
        assert_eq!(labels(numbers(0.0, 6e5, 3, 0.0)), "0 200000 400000 600000");
        assert_eq!(labels(numbers(0.0, 4.1e-7, 3, 0.0)), "0 2×10⁻⁷ 4×10⁻⁷");
        assert_eq!(labels(numbers(1_234_560.0, 1_234_562.0, 9, 1.0)), "1234560 1234561 1234562");
        assert_eq!(labels(powers(-1.0, 2.0, 9)), "10⁻¹ 10⁰ 10¹ 10²");
    }
}
