use super::*;
use crate::HashSet;
use crate::base::budget::Budget;
use crate::base::stats::Stats;
use crate::num::BitVec;
use crate::term::random::{Generator, all_models, brute_force, holds};
use crate::term::{Evaluator, Model, Sort, Terms, random_maps};

/// Terms in prefix notation on which each rule must fire. `x`, `y`, `z` have three bits, `a` and `b` one, `p` and `q`
/// are Booleans, `m` is an array from one bit to three, and `k`, `l` run through every three-bit literal.
const EXAMPLES: &[(&str, &[&str])] = &[
    ("double_negation", &["not not p"]),
    ("junction_operands", &["and true p", "or p not p", "and p p", "or true p"]),
    ("junction_nested", &["and p and p q", "and p and not p q", "or p and p q", "and p or not p q"]),
    ("eq_same", &["= x x"]),
    ("eq_choice", &["= k ite p l 3", "= ite q 1 k ite p l 3"]),
    ("eq_branch", &["= x ite p y x"]),
    ("iff_literal", &["= true p", "= p false"]),
    ("iff_negated", &["= not p q"]),
    ("ite_decided", &["ite true x y", "ite false x y", "ite p x x"]),
    ("ite_negated", &["ite not p x y"]),
    ("ite_formula", &["ite p p q", "ite p false q", "ite p q not p", "ite p q p", "ite p q not q"]),
    ("ite_same_condition", &["ite p ite p x y z", "ite p z ite p x y"]),
    ("ite_same_branch", &["ite p ite q x y y", "ite p ite q x y x", "ite p x ite q x y", "ite p y ite q x y"]),
    ("ite_of_equals", &["ite = x y y x"]),
    ("ite_bit", &["bit = a #1", "bit = a #0"]),
    ("not_not", &["~ ~ x"]),
    ("not_negation", &["~ neg x", "~ + k x"]),
    ("not_extension", &["~ sext a"]),
    ("lift_choice", &["~ ite p k l", "< ite p k l 3", "++ ite p k l 3"]),
    ("and_or_trivial", &["& k x", "| k x", "& x x", "| x ~ x", "& ~ x x"]),
    ("and_or_nested", &["& x & x y", "& x & ~ x y", "| x & x y", "| x & ~ x y", "| ~ x | x y"]),
    ("bitwise_literals", &["| k | l x", "^ k ^ l x"]),
    ("bitwise_formulas", &["& a bit p", "| bit q bit p", "^ a bit p"]),
    ("and_or_selects", &["& x ite p k l", "| 3 ite p k l"]),
    ("and_or_mask", &["& k x"]),
    ("bitwise_slices", &["| ++ k x ++ y l", "^ ++ k x ++ l 3", "| * k ++ a 1:0 x l"]),
    ("bitwise_shifts", &["& << x z << y z", "| >> x z >> y z", "^ ashr x z ashr y z"]),
    ("xor_trivial", &["^ x x", "^ k x"]),
    ("xor_not", &["^ ~ x y"]),
    ("xor_nested", &["^ x ^ x y", "^ ^ x y ^ z x"]),
    ("shift_fixed_point", &["<< k x", ">> x k", "ashr k x"]),
    ("shift_by_literal", &["<< x k", ">> x k", "ashr x k"]),
    ("shift_out", &[">> & x y x", "<< x | k y"]),
    ("ashr_non_negative", &["ashr & k x y"]),
    ("shift_order", &["<< << x z y", "ashr ashr x z y"]),
    ("concat_adjacent", &["++ 2:1 x 0:0 x", "++ k ++ l x", "++ ++ y 2:2 x 1:0 x"]),
    ("concat_zeros_out", &["++ ++ k x y"]),
    ("concat_sign", &["++ 2:2 x x", "++ a a", "++ sext 2:2 x sext 2:1 x"]),
    ("extract_extract", &["1:1 2:1 x"]),
    ("extract_concat", &["4:1 ++ x y", "5:4 ++ x ++ y z", "2:0 ++ x y"]),
    ("extract_extension", &["4:3 sext x", "3:1 sext x", "1:0 sext x"]),
    ("extract_shifted", &["2:1 * k x", "1:0 * k x"]),
    ("extract_bitwise", &["1:0 ~ x", "2:1 ^ k x"]),
    ("extract_ite", &["4:2 ite p ++ x k ++ l y"]),
    ("extract_arithmetic", &["2:0 + sext x neg * sext y sext x", "3:0 * ++ k x ++ l y"]),
    ("extract_fixed", &["2:2 % x k"]),
    ("extend_extension", &["sext sext x"]),
    ("extend_non_negative", &["sext & k x", "sext | k x"]),
    ("neg_neg", &["neg neg x", "neg a"]),
    ("neg_not", &["neg ~ x"]),
    ("neg_multiple", &["neg * k x"]),
    ("ite_step", &["ite p + k x x", "ite p + k x + l x"]),
    ("ult_successor", &["< y + k x"]),
    ("add_zero", &["+ k x"]),
    ("add_one_bit", &["+ a b"]),
    ("add_linear", &["+ + x y neg x", "+ k + l x", "+ * l x * k x", "+ k ~ x"]),
    ("mul_unit", &["* k x"]),
    ("mul_one_bit", &["* a b"]),
    ("mul_literals", &["* k * l x", "* x * k y"]),
    ("mul_signs", &["* neg x y"]),
    ("mul_quotient", &["* y / x y", "* y sdiv x y"]),
    ("mul_shifted", &["* x << y z"]),
    ("divide_by_power", &["/ x k", "% x k"]),
    ("divide_smaller", &["/ x x", "% & x y y", "/ k | l x", "% k | l x", "/ % x y | x y"]),
    ("divide_by_choice", &["/ x ite p k l", "smod x ite p k l"]),
    ("remainder_again", &["% % x y y", "srem srem x y y", "smod smod x y y"]),
    ("signed_by_unit", &["sdiv x k", "srem x k", "smod x k"]),
    ("signed_same", &["sdiv x x", "srem k x", "smod x x"]),
    ("signed_non_negative", &["sdiv & k x & l y", "smod & k x l"]),
    ("eq_one_bit", &["= a #0", "= a bit p"]),
    ("eq_apart", &["= & k x | l y"]),
    ("eq_ite", &["= k ite p l x", "= ite p x y ite p x z"]),
    ("eq_concat", &["= ++ x y ++ k l", "= ++ x a ++ b y"]),
    ("eq_extension", &["= sext x sext y", "= k sext a"]),
    ("eq_invertible", &["= k ~ x", "= k neg x", "= k + l x", "= k ^ l x", "= k * l x"]),
    ("eq_xor", &["= k ^ x y", "= x ^ x y", "= ^ x y ^ z x"]),
    ("eq_difference", &["= k + x neg y", "= ~ x ~ y"]),
    ("eq_linear", &["= + x y + z x", "= + k x + l y", "= * k x + y * l x"]),
    ("ult_decided", &["< & k x | l y", "< x >> x y"]),
    ("ult_next_to_end", &["< x k", "< k x"]),
    ("less_inverted", &["< ~ x ~ y", "slt k ~ x"]),
    ("ult_concat", &["< ++ x y ++ x z", "< ++ x k ++ l 3"]),
    ("ult_extension", &["< sext x sext y", "< sext a k", "< sext x sext k"]),
    ("ult_carry", &["< + x y x", "< x + k x"]),
    ("slt_decided", &["slt x x", "slt k x", "slt sext a k", "slt | k x & l y"]),
    ("slt_same_sign", &["slt & k x & l y"]),
    ("slt_extension", &["slt sext x sext y", "slt sext k sext x"]),
    ("select_constant", &["get all x a"]),
    ("select_written", &["get put m a x a", "get put put m #0 x #1 3 #0"]),
    ("store_again", &["put put m a x a 3"]),
    ("store_unchanged", &["put m a get m a", "put all x a x"]),
    ("eq_constant_arrays", &["= all x all y"]),
    ("eq_stores", &["= m put m a x", "= put m a 3 put m a y"]),
];

fn operator(name: &str) -> (Op, usize) {
    use Op::*;
    let unary = [("not", Not), ("~", BvNot), ("neg", BvNeg), ("sext", SignExtend(2))];
    #[rustfmt::skip]
    let binary = [
        ("and", And), ("or", Or), ("=", Eq), ("&", BvAnd), ("|", BvOr), ("^", BvXor), ("+", BvAdd), ("*", BvMul),
        ("/", BvUdiv), ("%", BvUrem), ("sdiv", BvSdiv), ("srem", BvSrem), ("smod", BvSmod), ("<<", BvShl),
        (">>", BvLshr), ("ashr", BvAshr), ("++", Concat), ("<", BvUlt), ("slt", BvSlt), ("get", Select),
    ];
    if let Some((high, low)) = name.split_once(':') {
        return (Extract { high: high.parse().unwrap(), low: low.parse().unwrap() }, 1);
    }
    let find = |table: &[(&str, Op)], arity| table.iter().find(|row| row.0 == name).map(|row| (row.1, arity));
    find(&unary, 1).or(find(&binary, 2)).or(find(&[("ite", Ite), ("put", Store)], 3)).unwrap()
}

fn parse(terms: &mut Terms, words: &mut std::str::Split<char>, names: &[(&str, Term)]) -> Term {
    let word = words.next().unwrap();
    if let Some(&(_, term)) = names.iter().find(|name| name.0 == word) {
        return term;
    }
    if let Ok(number) = word.parse() {
        return terms.bv_u64(3, number);
    }
    if word == "bit" {
        let formula = parse(terms, words, names);
        return terms.bool_to_bv(formula);
    }
    if word == "all" {
        let element = parse(terms, words, names);
        return terms.const_array(terms.array_sort(Sort::BitVec(1), Sort::BitVec(3)), element);
    }
    let (op, arity) = operator(word);
    let args: Vec<Term> = (0..arity).map(|_| parse(terms, words, names)).collect();
    terms.app(op, &args)
}

fn assert_equal_in(terms: &Terms, [before, after]: [Term; 2], models: &[Model], context: &str) {
    for model in models {
        let mut evaluator = Evaluator::default();
        let [x, y] = [before, after].map(|term| evaluator.eval(terms, model, term, &Budget::unlimited()).unwrap());
        assert_eq!(x, y, "{context} in {model:?}");
    }
}

#[test]
fn each_rule_fires_on_its_examples_and_keeps_their_value() {
    let mut silent = Vec::new();
    for (rule, examples) in EXAMPLES {
        for example in *examples {
            let (mut terms, mut rewriter) = (Terms::default(), Rewriter::default());
            let mut names = vec![("true", Term::TRUE), ("false", Term::FALSE)];
            names.extend(["x", "y", "z"].map(|name| (name, terms.var(Sort::BitVec(3)))));
            names.extend(["a", "b"].map(|name| (name, terms.var(Sort::BitVec(1)))));
            names.extend(["p", "q"].map(|name| (name, terms.var(Sort::Bool))));
            names.push(("m", terms.var(terms.array_sort(Sort::BitVec(1), Sort::BitVec(3)))));
            names.extend([("#0", terms.bv_u64(1, 0)), ("#1", terms.bv_u64(1, 1))]);
            let mut seen = HashSet::default();
            for code in 0..64 {
                let literals = [("k", terms.bv_u64(3, code & 7)), ("l", terms.bv_u64(3, code >> 3))];
                let term = parse(&mut terms, &mut example.split(' '), &[&names[..], &literals].concat());
                if seen.insert(term) {
                    let rewritten = rewriter.rewrite(&mut terms, term, &Budget::unlimited()).unwrap();
                    assert_equal_in(
                        &terms,
                        [term, rewritten],
                        &random_maps::all_models(&terms, &terms.vars(&[term])),
                        example,
                    );
                }
            }
            if !rewriter.fired.contains(rule) {
                silent.push((rule, example));
            }
        }
    }
    assert!(silent.is_empty(), "these do not fire: {silent:?}");
}

#[test]
fn each_rule_has_an_example() {
    #[rustfmt::skip]
    let tables = [
        boolean::NOT, boolean::JUNCTION, boolean::EQ, boolean::IFF, boolean::ITE, bitwise::NOT, bitwise::AND_OR,
        bitwise::XOR, bitwise::SHIFT, slices::CONCAT, slices::EXTRACT, slices::SIGN_EXTEND, arithmetic::NEG,
        arithmetic::ITE, arithmetic::ADD, arithmetic::MUL, division::UNSIGNED, division::SIGNED, compare::EQ, compare::ULT, compare::SLT,
        arrays::SELECT, arrays::STORE, arrays::EQ,
    ];
    for rule in tables.into_iter().flatten() {
        assert!(EXAMPLES.iter().any(|(name, _)| *name == rule.name), "{}", rule.name);
    }
}

#[test]
fn random_terms_keep_their_value() {
    for seed in 0..3000 {
        let mut terms = Terms::default();
        let sort = Sort::BitVec([1, 2, 3, 4, 8, 70][seed as usize % 6]);
        let mut generator = Generator::new(&mut terms, seed, &[sort, sort, Sort::BitVec(2), Sort::Bool]);
        let mut rewriter = Rewriter::default();
        let models: Vec<Model> = (0..12).map(|_| generator.model(&terms)).collect();
        for sort in [sort, Sort::Bool, Sort::Bool] {
            let term = generator.term(&mut terms, sort, 4);
            let rewritten = rewriter.rewrite(&mut terms, term, &Budget::unlimited()).unwrap();
            assert_equal_in(&terms, [term, rewritten], &models, &format!("seed {seed}"));
        }
    }
}

#[test]
fn ranges_hold_every_value() {
    for seed in 0..1500 {
        let mut terms = Terms::default();
        let sort = Sort::BitVec(1 + seed as u32 % 6);
        let mut generator = Generator::new(&mut terms, seed, &[Sort::BitVec(2), Sort::BitVec(3)]);
        let term = generator.term(&mut terms, sort, 3);
        let range = range::Ranges::default().of(&terms, term).clone();
        for model in all_models(&terms, &generator.vars) {
            let value = Evaluator::default().eval(&terms, &model, term, &Budget::unlimited()).unwrap();
            assert!(range.contains(value.bv()), "seed {seed}");
        }
    }
}

#[test]
fn preprocessing_keeps_satisfiability_and_rebuilds_models() {
    let (mut stats, budget) = (Stats::default(), Budget::unlimited());
    for seed in 0..2500 {
        let mut terms = Terms::default();
        let word = Sort::BitVec(2);
        let mut generator = Generator::new(&mut terms, seed, &[word, word, word, Sort::BitVec(1), Sort::Bool]);
        let assertions: Vec<Term> = (0..1 + seed % 4)
            .map(|index| generator.term(&mut terms, Sort::Bool, 1 + (seed / 4 + index) as u32 % 3))
            .collect();
        let result = preprocess(&mut terms, &assertions, &budget, &mut stats).unwrap();
        match brute_force(&terms, &result.assertions) {
            Some(mut model) => {
                result.extend_model(&terms, &mut model, &budget).unwrap();
                assert!(holds(&terms, &assertions, &model), "seed {seed}");
            }
            None => assert!(brute_force(&terms, &assertions).is_none(), "seed {seed}"),
        }
    }
    assert!(stats.get("preprocess-solved-variables") > 500 && stats.get("preprocess-unconstrained-terms") > 500);
}

#[test]
fn definitions_by_cases_are_solved() {
    let budget = Budget::unlimited();
    for seed in 0..300 {
        let mut terms = Terms::default();
        let word = Sort::BitVec(1 + seed as u32 % 2);
        let mut generator = Generator::new(&mut terms, seed, &[word, word, Sort::Bool]);
        let x = terms.var(word);
        let [c, d, extra] = [0; 3].map(|_| generator.term(&mut terms, Sort::Bool, 2));
        let [first, second, third] = [0; 3].map(|_| {
            let value = generator.term(&mut terms, word, 2);
            terms.eq(x, value)
        });
        let (not_c, both) = (terms.not(c), terms.and(&[extra, third]));
        let nested = terms.ite(d, second, both);
        let forms = [vec![terms.implies(c, first), terms.implies(not_c, second)], vec![terms.ite(c, first, nested)]];
        for mut assertions in forms {
            generator.vars.push(x);
            assertions.push(generator.term(&mut terms, Sort::Bool, 2));
            let result = preprocess(&mut terms, &assertions, &budget, &mut Stats::default()).unwrap();
            assert_eq!(brute_force(&terms, &result.assertions).is_some(), brute_force(&terms, &assertions).is_some());
            for mut model in all_models(&terms, &terms.vars(&result.assertions)) {
                if holds(&terms, &result.assertions, &model) {
                    result.extend_model(&terms, &mut model, &budget).unwrap();
                    assert!(holds(&terms, &assertions, &model), "seed {seed}");
                }
            }
        }
    }
}

#[test]
fn preprocessing_rebuilds_real_models() {
    let mut rebuilt = 0;
    for seed in 0..1000 {
        let (mut terms, budget) = (Terms::default(), Budget::unlimited());
        let mut generator = Generator::new(&mut terms, seed, &[Sort::Real; 4]);
        generator.real_ops.extend([Op::Div, Op::Ite]);
        let assertions = [2, 3].map(|depth| generator.term(&mut terms, Sort::Bool, depth));
        let result = preprocess(&mut terms, &assertions, &budget, &mut Stats::default()).unwrap();
        let mut model = generator.model(&terms);
        assert!(!(result.is_refuted() && holds(&terms, &assertions, &model)), "seed {seed}");
        if holds(&terms, &result.assertions, &model) {
            result.extend_model(&terms, &mut model, &budget).unwrap();
            assert!(holds(&terms, &assertions, &model), "seed {seed}");
            rebuilt += 1;
        }
    }
    assert!(rebuilt > 200);
}

#[test]
fn deep_terms_and_long_chains_of_definitions_need_no_stack() {
    let (mut terms, budget) = (Terms::default(), Budget::unlimited());
    let vars: Vec<Term> = (0..30_000).map(|_| terms.var(Sort::BitVec(8))).collect();
    let mut assertions = vec![terms.equals_value(vars[0], BitVec::one(8))];
    for pair in vars.windows(2).rev() {
        let doubled = terms.app(Op::BvAdd, &[pair[0], vars[0]]);
        assertions.push(terms.eq(pair[1], doubled));
    }
    let result = preprocess(&mut terms, &assertions, &budget, &mut Stats::default()).unwrap();
    assert!(result.assertions.is_empty());
    let mut model = Model::default();
    result.extend_model(&terms, &mut model, &budget).unwrap();
    assert!(holds(&terms, &assertions, &model));
}
