use num_bigint::BigInt;

use crate::{Flaw, Fraction, Piece, Polynomial, Powers, Scalar, Split};

const X_OVER_Y: Split = Split::Compare { first: 0, factor: 1, second: 1 };

/// From coefficients, each with the powers of x and y.
fn polynomial(terms: &[(i64, u16, u16)]) -> Polynomial {
    terms.iter().map(|&(own, x, y)| (Powers::default().with(0, x).with(1, y), own.into())).collect()
}

fn check(alternatives: &[&[(i64, u16, u16)]], splits: &[Split]) -> Result<(), Flaw> {
    let alternatives = alternatives.iter().map(|own| polynomial(own)).collect();
    Piece { variables: vec![0, 1], alternatives }.check(splits, |_| true)
}

fn value(polynomial: &Polynomial, at: [i64; 2]) -> BigInt {
    polynomial.at(&at.map(Fraction::small)).into_polynomial().unwrap().constant_term()
}

#[test]
fn a_negative_monomial_must_be_outweighed_whichever_variables_are_huge() {
    assert_eq!(check(&[&[(1, 1, 0), (1, 0, 1), (-9, 0, 0)]], &[Split::Done]), Ok(()));
    // Where y is huge it has y², and where only x is, x·y².
    assert_eq!(check(&[&[(1, 1, 2), (1, 0, 2), (-9, 0, 1)]], &[Split::Done]), Ok(()));
    let false_ones: [&[_]; 5] = [
        &[(1, 1, 0), (-9, 0, 0)],
        // It fails where y is 0.
        &[(1, 1, 1), (1, 0, 1), (-1, 0, 0)],
        // It fails where y is 1.
        &[(1, 1, 2), (-2, 1, 1)],
        // It fails where both are huge.
        &[(1, 2, 0), (1, 0, 2), (-3, 1, 1)],
        &[(1, 3, 1), (1, 1, 3), (-3, 2, 2)],
    ];
    false_ones
        .iter()
        .for_each(|own| assert_eq!(check(&[own], &[Split::Done]), Err(Flaw::Wrong(0))));
}

#[test]
fn among_many_variables_only_multiples_by_one_count() {
    let all = (0..8).fold(Polynomial::constant(-5), |sum, at| sum.plus(&Polynomial::variable(at)));
    let piece =
        |own: &Polynomial| Piece { variables: (0..8).collect(), alternatives: vec![own.clone()] };
    assert_eq!(piece(&all).plain_alternative(), Some(0));
    assert_eq!(piece(&all.without(3)).plain_alternative(), None);
}

#[test]
fn splits_must_cover_all_cases() {
    let square: &[_] = &[(1, 2, 0), (-2, 1, 1), (1, 0, 2)];
    assert_eq!(check(&[square], &[X_OVER_Y, Split::Done, Split::Done]), Ok(()));
    assert_eq!(check(&[square], &[X_OVER_Y, Split::Done]), Err(Flaw::Unfinished));
    assert_eq!(
        check(&[square], &[X_OVER_Y, Split::Done, Split::Done, Split::Done]),
        Err(Flaw::Overlong)
    );
    let (x_ahead, y_ahead): (&[_], &[_]) = (&[(1, 1, 0), (-1, 0, 1)], &[(-1, 1, 0), (1, 0, 1)]);
    assert_eq!(check(&[x_ahead, y_ahead], &[X_OVER_Y, Split::Done, Split::Done]), Ok(()));
    assert_eq!(check(&[x_ahead], &[X_OVER_Y, Split::Done, Split::Done]), Err(Flaw::Wrong(2)));
    // x·y − x fails only where y is 0, and y·(y − 2) only where it is 1.
    assert!(
        check(&[&[(1, 1, 1), (-1, 1, 0)]], &[Split::Zero(1), Split::Done, Split::Done]).is_err()
    );
    assert!(
        check(&[&[(1, 1, 2), (-2, 1, 1)]], &[Split::Zero(1), Split::Done, Split::Done]).is_err()
    );
    assert_eq!(
        check(&[&[(1, 1, 2), (-1, 1, 1)]], &[Split::Zero(1), Split::Done, Split::Done]),
        Ok(())
    );
}

#[test]
fn splits_that_do_not_apply_are_refused() {
    let compare = |first, factor, second| Split::Compare { first, factor, second };
    let foreign = Split::Multiply([(1, Powers::default().with(2, 1)), (1, Powers::default())]);
    for split in [
        compare(0, 0, 1),
        compare(0, 1, 0),
        compare(0, 1, 2),
        compare(2, 1, 0),
        Split::Zero(2),
        foreign,
    ] {
        assert_eq!(check(&[&[(1, 0, 0)]], &[split, Split::Done, Split::Done]), Err(Flaw::Wrong(0)));
    }
}

#[test]
fn a_multiplier_balances_different_orders_and_hides_no_zero() {
    let monomials = [Powers::default().with(0, 1), Powers::default().with(1, 2)];
    let multiply = [Split::Multiply(monomials.map(|own| (1, own))), Split::Done];
    let balanced: &[_] = &[(1, 2, 0), (-1, 1, 2), (1, 0, 4), (1, 1, 0), (1, 1, 3)];
    assert_eq!(check(&[&balanced[..3]], &multiply[1..]), Err(Flaw::Wrong(0)));
    assert_eq!(check(&[balanced], &multiply), Ok(()));
    let by_nothing = Split::Multiply([(0, Powers::default()), (0, Powers::default())]);
    assert!(check(&[&[(-1, 0, 0)]], &[by_nothing, Split::Done]).is_err());
}

#[test]
fn each_case_has_the_signs_of_the_points_that_it_stands_for() {
    let own = polynomial(&[(3, 2, 1), (-7, 1, 2), (2, 0, 3), (-5, 1, 0), (11, 0, 0)]);
    let piece = Piece { variables: vec![0, 1], alternatives: vec![own.clone()] };
    let compared = piece.cases(&Split::Compare { first: 0, factor: 3, second: 1 }).unwrap();
    let zero = piece.cases(&Split::Zero(1)).unwrap();
    for (x, y) in (0..12).flat_map(|x| (0..6).map(move |y| (x, y))) {
        let (case, at) = if x >= 3 * y { (0, [x - 3 * y, y]) } else { (1, [x, 3 * y - x]) };
        assert_eq!(value(&compared[case].alternatives[0], at), value(&own, [x, y]) * [1, 27][case]);
        assert_eq!(
            value(&zero[usize::from(y > 0)].alternatives[0], [x, y - 1]),
            value(&own, [x, y])
        );
    }
}

#[test]
fn fractions_add_up_over_positive_divisors() {
    let (x, one) = (Fraction::from(Polynomial::variable(0)), Fraction::small(1));
    let (above, twice) = (x.plus(&one), x.plus(&x).plus(&Fraction::small(4)));
    // 1/(x + 1) − 2/(2x + 4) = 1/((x + 1)(x + 2))
    let difference = one.over(&above).minus(&Fraction::small(2).over(&twice));
    assert_eq!(difference.growth(), Some(-2));
    let cleared = difference.times_power(&above, 1).times_power(&twice, 1);
    assert_eq!(cleared.into_polynomial(), Some(Polynomial::constant(2)));
    assert_eq!(one.minus(&x).growth(), None);
    assert_eq!(one.over(&above).into_polynomial(), None);
    assert_eq!(one.over(&Fraction::small(-2)).into_numerator(), None);
}
