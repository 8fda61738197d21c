use super::Inference::{Cases, Split};
use super::*;

/// `factor · x + constant ≥ 0`, as it is written.
fn compared(factor: i128, constant: i128) -> Condition {
    Condition::Holds(Sum { constant, ..Sum::count(0).times(factor) })
}

fn sum(parts: &[(usize, i128)]) -> Inference {
    Inference::Sum(parts.into())
}

fn check(premise: &Condition, table: &[Condition], steps: &[Inference]) -> Result<(), Flaw> {
    Premises::default().refute(premise, table, steps)
}

#[test]
fn a_sum_must_cancel_and_be_negative() {
    let table = [compared(1, 0), compared(-2, -1), compared(-2, 0)];
    assert_eq!(check(&table[1], &table, &[sum(&[(0, 2), (1, 1)])]), Ok(()));
    for wrong in [&[(0, 1), (1, 1)][..], &[(1, 1)], &[], &[(0, 2), (9, 1)]] {
        assert_eq!(check(&table[1], &table, &[sum(wrong)]), Err(Flaw::Wrong(0)), "{wrong:?}");
    }
    assert!(check(&table[2], &table, &[sum(&[(0, 2), (2, 1)])]).is_err());
    assert!(check(&compared(1, -1), &[compared(1, -1)], &[sum(&[(0, 1)])]).is_err());
}

#[test]
fn a_multiple_must_be_positive() {
    let table = [compared(1, 0), compared(1, 1)];
    assert!(check(&table[1], &table, &[sum(&[(0, 1), (1, -1)])]).is_err());
}

#[test]
fn a_sum_that_overflows_shows_nothing() {
    let table = [compared(2, 1)];
    assert!(check(&table[0], &table, &[sum(&[(0, i128::MAX), (0, 1)])]).is_err());
    let table = [compared(4, -1)];
    assert!(check(&table[0], &table, &[sum(&[(0, 1 << 126)])]).is_err());
    let table = [compared(-1, 2), compared(1, 0)];
    assert!(check(&table[0], &table, &[sum(&[(0, i128::MAX), (1, i128::MAX)])]).is_err());
}

#[test]
fn only_premises_and_axioms_may_be_cited() {
    let table = [compared(1, 0), compared(-1, -1), compared(1, -1), compared(-1, 0)];
    assert!(check(&Condition::TRUE, &table, &[sum(&[(0, 1), (1, 1)])]).is_err());
    assert!(check(&table[3], &table, &[sum(&[(2, 1), (3, 1)])]).is_err());
    assert!(check(&table[2], &table, &[sum(&[(2, 1), (3, 1)])]).is_err());
    assert!(check(&Condition::Silent(true), &[Condition::FALSE], &[Cases(0)]).is_err());
    assert_eq!(check(&Condition::FALSE, &[Condition::FALSE], &[Cases(0)]), Ok(()));
}

#[test]
fn both_sides_of_a_split_must_be_refuted() {
    let table = [compared(2, -1), compared(-2, 1), compared(1, -1), compared(-1, 0)];
    let half = Condition::All(table[..2].into());
    let (above, below) = (sum(&[(1, 1), (2, 2)]), sum(&[(0, 1), (3, 2)]));
    let steps = [Split(2), above.clone(), below.clone(), below];
    assert_eq!(check(&half, &table, &steps[..3]), Ok(()));
    assert_eq!(check(&half, &table, &steps[..2]), Err(Flaw::Unfinished));
    assert_eq!(check(&half, &table, &steps), Err(Flaw::Overlong));
    assert_eq!(check(&half, &table, &[Split(2), above.clone(), above]), Err(Flaw::Wrong(2)));
}

#[test]
fn each_case_is_refuted_by_itself_in_any_sequence() {
    let either = |first, second| Condition::Any(vec![compared(-1, first), compared(-1, second)]);
    let table = [compared(1, 0), compared(-1, -1), compared(-1, -2), either(-1, -2), either(-1, 0)];
    let (first, second) = (sum(&[(0, 1), (1, 1)]), sum(&[(0, 1), (2, 1)]));
    let steps = [Cases(3), first.clone(), second];
    assert_eq!(check(&either(-1, -2), &table, &steps), Ok(()));
    assert_eq!(check(&either(-2, -1), &table, &steps), Ok(()));
    assert_eq!(check(&either(-1, 0), &table, &steps), Err(Flaw::Wrong(0)));
    assert_eq!(
        check(&either(-1, 0), &table, &[Cases(4), first.clone(), first]),
        Err(Flaw::Wrong(2))
    );
}

#[test]
fn a_refutation_leaves_nothing_assumed() {
    let (mut premises, table) = (Premises::default(), [compared(1, 0), compared(-1, -1)]);
    let steps = [sum(&[(0, 1), (1, 1)])];
    assert_eq!(premises.refute(&table[1], &table, &steps), Ok(()));
    assert!(premises.refute(&Condition::TRUE, &table, &steps).is_err());
}

#[test]
fn every_axiom_holds_at_every_point() {
    let (mut axioms, half) = (0, Sum::count(0).plus(&Sum::constant(1)).divided(3));
    for code in 0..9 * 9 * 9 {
        let [of_count, of_quotient, constant] = [1, 9, 81].map(|place| code / place % 9 - 4);
        let sum = Sum { constant, ..Sum::count(0).times(of_count).plus(&half.times(of_quotient)) };
        if is_axiom(&sum) {
            assert!((0..20).all(|x| sum.value(&|_| x, &|_| 0) >= 0), "{sum:?}");
            axioms += 1;
        }
    }
    assert_eq!(axioms, 3);
}

#[test]
fn negating_and_dividing_out_keep_the_meaning() {
    for (factor, constant, x) in
        (0..9 * 9 * 9).map(|code| (code % 9 - 4, code / 9 % 9 - 4, code / 81))
    {
        let condition = Condition::not_negative(Sum { constant, ..Sum::count(0).times(factor) });
        let [holds, fails] =
            [&condition, &condition.negated()].map(|own| own.holds(|_| x as u64, false));
        assert_eq!((holds, fails), (factor * x + constant >= 0, factor * x + constant < 0));
    }
}

#[test]
fn a_quotient_by_a_negative_number_has_no_axioms() {
    let halves = Quantity::Quotient(Sum::count(0).into(), -1).definition();
    let table = Vec::from_iter(halves.into_iter().map(Condition::Holds));
    assert!(check(&Condition::TRUE, &table, &[sum(&[(0, 1), (1, 1)])]).is_err());
}

#[test]
fn a_case_is_not_a_premise() {
    let table = [compared(1, 0), compared(-1, -1)];
    let either = Condition::Any(table.to_vec());
    assert!(check(&either, &table, &[sum(&[(0, 1), (1, 1)])]).is_err());
}

#[test]
fn dividing_and_replacing_keep_the_value() {
    for (constant, divisor, x) in
        (0..9 * 3 * 9).map(|code| (code % 9 - 4, code / 9 % 3 + 1, code / 27))
    {
        let quotient = Sum { constant, ..Sum::count(0) }.divided(divisor);
        let doubled = quotient.replaced(&|at| Sum { constant: 1, ..Sum::count(at).times(2) });
        let values = [quotient, doubled].map(|own| own.value(&|_| x, &|_| 0));
        assert_eq!(values, [x, 2 * x + 1].map(|x| (x + constant).div_euclid(divisor)));
    }
}
