//! Bursty loss has the share and the runs that were asked for.

use super::*;

const FRAMES: u32 = 400_000;

fn bursty(loss: f64, burst: f64) -> Adjustment {
    let (loss, loss_burst) = (Some(Share(loss)), Some(LossBurst::Mean(burst)));
    Adjustment { loss, loss_burst, ..Default::default() }
}

/// The length of each run of lost frames.
fn runs(adjustment: Adjustment) -> Vec<u32> {
    let mut pipe = pipe(adjustment);
    (0..FRAMES).for_each(|n| pipe.send(at(n.into()), label(Class::Data), n));
    let arrived = arrivals(&mut pipe, END);
    arrived.windows(2).map(|pair| pair[1].1 - pair[0].1 - 1).filter(|&run| run > 0).collect()
}

#[test]
fn runs_are_geometric_with_the_stated_mean_and_the_share_lost_stays() {
    for (loss, burst) in [(0.05, 5.0), (0.02, 1.0), (0.1, 2.5), (0.8, 4.0)] {
        let runs = runs(bursty(loss, burst));
        let (lost, count) = (f64::from(runs.iter().sum::<u32>()), runs.len() as f64);
        let single = runs.iter().filter(|&&run| run == 1).count() as f64;
        // With 4,000 runs or more, a tenth is over three standard deviations of each.
        for ratio in [lost / f64::from(FRAMES) / loss, lost / count / burst, single / count * burst]
        {
            assert!((ratio - 1.0).abs() < 0.1, "{ratio} at {loss} and {burst}");
        }
    }
}

#[test]
fn no_loss_loses_nothing_and_total_loss_everything() {
    for (loss, arrive) in [(0.0, 100), (1.0, 0)] {
        let mut pipe = pipe(bursty(loss, 5.0));
        assert!(check_loss(pipe.settings()).is_ok());
        (0..100).for_each(|n| pipe.send(Time::ZERO, label(Class::Data), n));
        assert_eq!(arrivals(&mut pipe, END).len(), arrive);
    }
}

#[test]
fn a_loss_beyond_what_the_runs_can_make_is_refused() {
    let check = |loss| check_loss(&bursty(loss, 4.0).applied_to(PipeSettings::default()));
    assert!(check(0.8).is_ok());
    let remedy = check(0.9).unwrap_err().remedy;
    assert!(remedy.contains("at most 80%") && remedy.contains("at least 9 "), "{remedy}");
}
