//! Minimisation in floats by L-BFGS (Nocedal, 1980). The caller takes the steps, and decides when to stop.

use std::collections::VecDeque;

use super::matrix::{add_multiple, dot};

/// How many steps the estimate of the curvature remembers.
const MEMORY: usize = 6;
/// Armijo's rule, with the usual constant: a step must gain this share of what the slope promises.
const SUFFICIENT_DECREASE: f64 = 1e-4;

/// The function at a point, with whatever else the caller learns there.
pub struct Sample<T> {
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    pub detail: T,
}

pub struct Lbfgs<T> {
    pub here: Sample<T>,
    /// The latest step first: how the point moved, how the gradient turned, and the product of the two.
    history: VecDeque<(Vec<f64>, Vec<f64>, f64)>,
}

impl<T> Lbfgs<T> {
    pub fn new(start: Sample<T>) -> Lbfgs<T> {
        Lbfgs { here: start, history: VecDeque::new() }
    }

    /// Whether it found a lower point.
    pub fn step<E>(&mut self, mut sample: impl FnMut(Vec<f64>) -> Result<Sample<T>, E>) -> Result<bool, E> {
        let (here, direction) = (&self.here, self.newton_direction());
        let (slope, mut length) = (dot(&direction, &here.gradient), 1.0);
        let next = loop {
            let mut point = here.point.clone();
            add_multiple(&mut point, -length, &direction);
            let next = sample(point)?;
            if next.value < here.value - SUFFICIENT_DECREASE * length * slope {
                break next;
            }
            length *= 0.3;
            if length < 1e-9 {
                return Ok(false);
            }
        };
        let difference = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<f64>>();
        let (moved, turned) = (difference(&next.point, &here.point), difference(&next.gradient, &here.gradient));
        let curvature = dot(&moved, &turned);
        if curvature > 0.0 {
            self.history.truncate(MEMORY - 1);
            self.history.push_front((moved, turned, curvature));
        }
        self.here = next;
        Ok(true)
    }

    /// The gradient times the estimated inverse Hessian, by the two loops.
    fn newton_direction(&self) -> Vec<f64> {
        let gradient = &self.here.gradient;
        let (mut direction, mut weights) = (gradient.clone(), [0.0; MEMORY]);
        for ((moved, turned, curvature), weight) in self.history.iter().zip(&mut weights) {
            *weight = dot(moved, &direction) / curvature;
            add_multiple(&mut direction, -*weight, turned);
        }
        let scale = match self.history.front() {
            Some((_, turned, curvature)) => curvature / dot(turned, turned),
            None => 1.0 / dot(gradient, gradient).sqrt().max(1.0),
        };
        direction.iter_mut().for_each(|entry| *entry *= scale);
        for ((moved, turned, curvature), weight) in self.history.iter().zip(weights).rev() {
            let correction = weight - dot(turned, &direction) / curvature;
            add_multiple(&mut direction, correction, moved);
        }
        direction
    }
}
