//! The times of requests, their order and their days.

use super::*;

#[test]
fn times_follow_a_stated_unit_a_date_beside_them_and_rebase() {
    let last = |text: &str, unit: &str| {
        let reading = Reading { time_unit: unit.parse().ok(), ..Reading::default() };
        opened(text, &reading).unwrap().last().unwrap().unwrap().time.unwrap()
    };
    assert_eq!(last("timestamp,object\n44000.25,1\n44001.75,1\n", "1d"), Span::secs(36 * 3_600));
    // Windows counts in tenths of a microsecond from 1601.
    let windows = "time,object\n128166372000000000,1\n128166372020000000,1\n";
    assert_eq!(last(windows, "100ns"), Span::secs(2));
    let midnight = "date,time,object\n2024-02-29,23:59:59,1\n2024-03-01,00:00:01,2\n";
    assert_eq!(last(midnight, ""), Span::secs(86_401));
    let rebased = Reading { rebase: true, ..Reading::default() };
    assert_eq!(read_as("900 a\n902 c\n", &rebased).unwrap(), ["0s a", "2s c"]);
}

#[test]
fn disorder_is_mended_only_within_the_window() {
    let late_by = |rows: usize| format!("time,object\n{}1,early\n", "2,x\n".repeat(rows));
    assert_eq!(read(late_by(REORDER_WINDOW)).unwrap()[0], "1s early");
    assert!(read(late_by(REORDER_WINDOW + 1)).unwrap_err().remedy.contains("sort"));
}

#[test]
fn midnight_without_a_date_and_dates_without_separators_are_refused() {
    let error = read("time,object\n23:59:59,1\n00:00:01,2\n").unwrap_err();
    assert!(error.cause.contains("next day"), "{error}");
    assert_eq!(read("time,object\n23:59:59,1\n24:00:01,2\n").unwrap().len(), 2);
    for time in ["20240301", "2024030110", "20240301105959"] {
        let error = read(format!("timestamp,object\n{time},1\n")).unwrap_err();
        assert!(error.cause.contains("without separators"), "{error}");
    }
    assert_eq!(read("timestamp,object\n1709287200,1\n").unwrap(), ["0s 1"]);
}

#[test]
fn clock_times_that_fall_are_on_one_day_if_the_rows_are_in_another_order() {
    for (rows, first) in [
        ("08:00:00,a,1\n22:00:00,a,2\n07:00:00,b,1\n21:00:00,b,2", "25200s b 1"),
        ("08:00:00,a,1\n22:00:00,b,1\n07:00:00,a,2\n21:00:00,b,2", "25200s a 2"),
        ("22:00:00,a,1\n21:59:00,b,2\n07:00:00,a,1", "25200s a 1"),
        ("22:00:00,a,1\n07:00:00,a,1\n15:00:00,a,1\n09:00:00,a,1", "25200s a 1"),
        ("10:00:00,a,1\n07:00:00,a,1\n12:00:00,a,1", "25200s a 1"),
    ] {
        let text = format!("time,node,object\n{rows}");
        assert_eq!(read(&text).expect(rows)[0], first);
        assert!(notices(&text).contains("on the same day"));
    }
    let night = "time,node,object\n23:59:58,a,1\n23:59:59,a,2\n00:00:01,b,3\n00:00:02,b,4";
    assert_eq!(read(night).unwrap_err().place.unwrap().line, Some(4));
}

#[test]
fn midnight_says_whether_a_fall_begins_a_new_day() {
    let read = |midnight| {
        let text =
            "time,object\n23:59:58,a\n00:00:01,c\n23:59:59,b\n00:00:02,x\n17:00:00,d\n09:00:00,e";
        read_as(text, &Reading { midnight: Some(midnight), ..Reading::default() }).unwrap()
    };
    assert_eq!(
        read(true),
        ["86398s a", "86399s b", "86401s c", "86402s x", "147600s d", "205200s e"]
    );
    assert_eq!(read(false), ["1s c", "2s x", "32400s e", "61200s d", "86398s a", "86399s b"]);
}

#[test]
fn midnight_is_seen_in_rows_that_are_late_or_left_out_and_is_never_passed_backwards() {
    let nightly = Reading { midnight: Some(true), ..Reading::default() };
    let late = "time,object\n23:50:00,a\n00:10:00,c\n23:55:00,b\n00:11:00,d";
    assert_eq!(read_as(late, &nightly).unwrap(), ["85800s a", "86100s b", "87000s c", "87060s d"]);
    let filters = vec![Filter { column: column("op"), values: vec!["get".into()] }];
    let mixed = "time,op,object\n10:00:00,get,a\n23:00:00,set,b\n01:00:00,set,b\n11:00:00,get,a";
    let reads = read_as(mixed, &Reading { filters, ..nightly.clone() }).unwrap();
    assert_eq!(reads, ["36000s a", "126000s a"]);
    let newest_first = "time,object\n00:00:02,d\n00:00:01,c\n23:59:59,b\n23:59:58,a";
    for reading in [nightly, Reading::default()] {
        assert!(read_as(newest_first, &reading).unwrap_err().cause.contains("the day before"));
    }
}

#[test]
fn times_that_are_mostly_out_of_order_are_pointed_out() {
    assert!(
        notices("url,time\n/a,0.9\n/b,0.2\n/c,0.4\n").contains("2 of its 3 requests are out of")
    );
}

/// A trace of clock times, from the seconds since its first midnight.
fn on_the_clock(times: impl Iterator<Item = u64>) -> String {
    let row = |(n, time): (usize, u64)| {
        format!("{:02}:{:02}:{:02},{}\n", time / 3_600 % 24, time / 60 % 60, time % 60, n % 3)
    };
    times.enumerate().map(row).fold("time,object\n".to_owned(), |text, row| text + &row)
}

fn seconds(text: &str, midnight: Option<bool>) -> Result<Vec<u64>> {
    let trace = opened(text, &Reading { midnight, ..Reading::default() })?;
    trace.map(|record| Ok(record?.time.unwrap().as_secs() as u64)).collect()
}

#[test]
fn several_days_of_clock_times_are_never_folded_into_one() {
    let office: Vec<_> = (9..17).collect();
    for days in [5, 7, 60] {
        for hours in [&[8, 22][..], &[9, 17], &[7, 13, 22], &[10, 11, 12, 13], &office] {
            let day = |day: u64| hours.iter().map(move |hour| (day * 24 + hour) * 3_600 + day);
            let times: Vec<_> = (0..days).flat_map(day).collect();
            let text = on_the_clock(times.iter().copied());
            assert!(read(&text).expect_err(&text).remedy.contains("`midnight: true`"));
            assert_eq!(seconds(&text, Some(true)).unwrap(), times);
            let newest_first = on_the_clock(times.into_iter().rev());
            assert!(read(&newest_first).expect_err(&newest_first).remedy.contains("`midnight"));
        }
    }
    let two_days = office.iter().chain(&office).map(|hour| hour * 3_600);
    assert!(read(on_the_clock(two_days)).unwrap_err().cause.contains("16:00:00 to 09:00:00"));
}

#[test]
fn one_day_of_clock_times_may_be_shuffled_reversed_or_have_late_rows() {
    let day: Vec<u64> = (0..400).map(|n| n * 200).collect();
    let (mut shuffled, mut late) = (day.clone(), day.clone());
    shuffled.sort_by_key(|time| time.pow(3) % 10_007);
    late[100..200].rotate_left(1);
    for times in [shuffled, late, day.iter().copied().rev().collect()] {
        assert_eq!(seconds(&on_the_clock(times.into_iter()), None).unwrap(), day);
    }
    let hours = [9, 14, 20, 11, 7, 16, 8, 12, 21, 18, 10, 13];
    let few = seconds(&on_the_clock(hours.into_iter().map(|hour| hour * 3_600)), None).unwrap();
    assert_eq!((few.len(), few[0], few[11]), (12, 7 * 3_600, 21 * 3_600));
    let by_node = "time,node,object\n22:00:00,a,1\n08:00:00,a,2\n23:00:00,b,1\n07:00:00,b,2";
    assert_eq!(read(by_node).unwrap()[0], "25200s b 2");
}

#[test]
fn midnight_counts_for_numbers_too_and_is_never_ignored_in_silence() {
    let night = "time,object\n86399,a\n1,b\n";
    assert_eq!(seconds(night, Some(true)).unwrap(), [86_399, 86_401]);
    assert_eq!(
        seconds("time_ms,object\n86399000,a\n1000,b", Some(true)).unwrap(),
        [86_399, 86_401]
    );
    assert_eq!(seconds(night, Some(false)).unwrap(), [1, 86_399]);
    assert!(notices(night).contains("`midnight: true`"));
    for packed in ["235959", "2359", "23.9"] {
        let error = seconds(&format!("time,object\n{packed},a\n1,b"), Some(true)).unwrap_err();
        assert!(error.cause.contains("after 24 hours"), "{error}");
    }
    let nightly = Reading { midnight: Some(true), ..Reading::default() };
    for text in [SQUID, "7\n8\n", "date,time,object\n2024-03-01,10:00:00,a"] {
        assert!(notices_as(text, &nightly).contains("`midnight` has no effect"), "{text}");
    }
    assert!(!notices_as(night, &nightly).contains("midnight"));
}

#[test]
fn a_unix_time_that_has_lost_its_seconds_is_refused() {
    for text in ["time_ms,object\n1.70929E+12,a", "time,object\n1700000000,a\n1.70929e+09,a"] {
        assert!(read(text).expect_err(text).cause.contains("lost its last digits"));
    }
    let exact = "time_ms,object\n1.7e+12,a\n1.700000002e+12,b";
    assert_eq!(read(exact).unwrap(), ["0s a", "2s b"]);
}

#[test]
fn a_column_of_days_beside_the_times_is_used_or_else_refused() {
    let rows = "2024-03-01 09:00:00 x\n2024-03-03 10:00:00 y";
    assert_eq!(seconds(&format!("log_date time object\n{rows}"), None).unwrap(), [32_400, 208_800]);
    let columns =
        Columns { time: Some(column("2")), object: Some(column("3")), ..Columns::default() };
    assert_eq!(read_as(rows, &Reading { columns, ..Reading::default() }).unwrap()[1], "208800s y");
    let released = "released,time,object\n2024-03-01,09:00:00,x\n1999-01-01,10:00:00,y";
    assert_eq!(seconds(released, None).unwrap(), [32_400, 36_000]);
    for rows in ["9,500,x\n10,5,y", "2024-03-01,500,x\n2024-03-02,5,y"] {
        let text = format!("day,time,object\n{rows}");
        assert!(read(&text).expect_err(rows).cause.contains("start again"));
        assert_eq!(seconds(&text, Some(false)).unwrap(), [5, 500]);
    }
    assert_eq!(seconds("day,time,object\n2,90000,x\n1,5,y", None).unwrap(), [5, 90_000]);
}
