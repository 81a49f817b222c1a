//! Reduces a run's requests and time series, however long, to curves of bounded size.

use std::path::Path;

use hdrhistogram::Histogram;

use super::chart::Point;
use super::records;
use crate::error::{Error, Result};

/// More than a plot has pixels.
const MOST_BUCKETS: usize = 1000;

/// The share of measured, completed requests that took at most each delay in milliseconds.
pub(super) fn delay_cdf(folder: &Path) -> Result<Vec<Point>> {
    let path = folder.join("delays.csv");
    if !path.exists() {
        let has_log = folder.join("requests.csv").exists();
        return if has_log { cdf_of_requests(folder) } else { Ok(Vec::new()) };
    }
    let (mut points, mut below) = (Vec::new(), 0.0);
    records::each(&path, ["delay_ms", "share"], |[delay, share]| {
        let ms = delay.number()?.filter(|ms| *ms >= 0.0).ok_or_else(|| delay.error("a delay"))?;
        let above = share.number()?.ok_or_else(|| share.error("a share"))?;
        points.extend([Point::at(ms, std::mem::replace(&mut below, above)), Point::at(ms, above)]);
        Ok(())
    })?;
    Ok(points)
}

/// For older folders, which have no `delays.csv`.
fn cdf_of_requests(folder: &Path) -> Result<Vec<Point>> {
    let mut nanoseconds =
        Histogram::<u64>::new(3).map_err(|error| Error::running(error.to_string(), ""))?;
    let columns = ["delay_ms", "outcome", "measured"];
    records::each(&folder.join("requests.csv"), columns, |[delay, outcome, measured]| {
        if outcome.text.trim().eq_ignore_ascii_case("completed") && measured.flag()? {
            let ms = delay.number()?.filter(|ms| (0.0..1e12).contains(ms));
            let recorded = ms.and_then(|ms| nanoseconds.record((ms * 1e6).round() as u64).ok());
            recorded.ok_or_else(|| delay.error("a delay"))?;
        }
        Ok(())
    })?;
    let mut points: Vec<Point> = Vec::new();
    let mut below = 0;
    for step in nanoseconds.iter_recorded() {
        let ms = nanoseconds.median_equivalent(step.value_iterated_to()) as f64 / 1e6;
        for count in [below, below + step.count_at_value()] {
            points.push(Point::at(ms, count as f64 / nanoseconds.len() as f64));
        }
        below += step.count_at_value();
    }
    Ok(points)
}

/// Columns of `timeseries.csv` against time. An undefined value is a gap in the curve.
pub(super) fn over_time(folder: &Path, column: &str) -> Result<Vec<Point>> {
    let mut envelope = Envelope { buckets: Vec::new(), width: 1, seen: 0 };
    records::each(&folder.join("timeseries.csv"), ["time_s", column], |[time, value]| {
        let time = time.number()?.ok_or_else(|| time.error("a time"))?;
        envelope.add(Point::at(time, value.number()?.unwrap_or(f64::NAN)));
        Ok(())
    })?;
    Ok(envelope.points())
}

/// The lowest and highest point of each stretch of a series, so that thinning loses no spike.
struct Envelope {
    buckets: Vec<[Point; 2]>,
    /// Points to a bucket.
    width: usize,
    seen: usize,
}

impl Envelope {
    fn add(&mut self, point: Point) {
        if self.seen == self.width * MOST_BUCKETS {
            self.buckets = self.buckets.chunks(2).map(|pair| merge(pair[0], pair[1])).collect();
            self.width *= 2;
        }
        match self.buckets.get_mut(self.seen / self.width) {
            Some(bucket) => *bucket = merge(*bucket, [point; 2]),
            None => self.buckets.push([point; 2]),
        }
        self.seen += 1;
    }

    fn points(self) -> Vec<Point> {
        let in_order = |[a, b]: [Point; 2]| if a.x <= b.x { [a, b] } else { [b, a] };
        let mut points: Vec<_> = self.buckets.into_iter().flat_map(in_order).collect();
        points.dedup_by_key(|point| point.x);
        points
    }
}

fn merge([low, high]: [Point; 2], [next_low, next_high]: [Point; 2]) -> [Point; 2] {
    [
        if low.y.is_nan() || next_low.y < low.y { next_low } else { low },
        if high.y.is_nan() || next_high.y > high.y { next_high } else { high },
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder(file: &str, content: &str) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(file), content).unwrap();
        folder
    }

    #[test]
    fn the_cdf_counts_only_measured_requests_that_completed() {
        let rows = "extra,measured,outcome,delay_ms\n,true,completed,10\n,true,completed,10\n\
            ,true,completed,10\n,true,completed,40\n,false,completed,900\n,true,timeout,4000\n";
        let cdf = delay_cdf(folder("requests.csv", rows).path()).unwrap();
        let steps: Vec<_> = cdf.iter().map(|point| (point.x.round(), point.y)).collect();
        assert_eq!(steps, [(10.0, 0.0), (10.0, 0.75), (40.0, 0.75), (40.0, 1.0)]);
    }

    #[test]
    fn a_damaged_number_is_refused_with_its_line() {
        let rows = "measured,outcome,delay_ms\ntrue,completed,1\ntrue,completed,\"1,5\"\n";
        let error = delay_cdf(folder("requests.csv", rows).path()).unwrap_err().to_string();
        assert!(error.contains("requests.csv:3: `1,5` in column `delay_ms`"), "{error}");
    }

    #[test]
    fn thinning_a_long_series_keeps_its_spike_and_its_gap() {
        let value = |t| match t {
            12_345 => "99",
            5_000..6_000 => "",
            _ => "1",
        };
        let rows: String = (0..20_000).map(|t| format!("{t},{}\n", value(t))).collect();
        let folder = folder("timeseries.csv", &format!("time_s,delay_ms\n{rows}"));
        let points = over_time(folder.path(), "delay_ms").unwrap();
        assert!(points.len() <= 2 * MOST_BUCKETS);
        assert!(points.contains(&Point::at(12_345.0, 99.0)));
        assert!(points.iter().any(|point| point.y.is_nan()));
        assert!(points.is_sorted_by(|a, b| a.x < b.x));
    }
}
