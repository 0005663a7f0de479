//! Tests of the library and the command. They share one target, so that they link once.
#![cfg(not(target_arch = "wasm32"))]

mod arbiters;
mod c_agreement;
mod c_interface;
mod c_names;
mod calendars;
mod calibration;
mod carry;
mod classes;
#[cfg(feature = "cli")]
mod command;
mod compiled;
mod containers;
mod convert;
mod counts;
mod delays;
mod diagnostics;
mod durations;
mod ensembles;
mod epidemics;
mod equations;
mod examples;
mod expressions;
mod fitting;
mod formulas;
mod fuzzed;
mod gillespie;
mod grids;
mod individuals;
mod interventions;
mod layers;
mod life_cycles;
#[cfg(feature = "cli")]
mod limits;
#[cfg(feature = "cli")]
mod manual;
mod nested;
mod observed;
mod ode;
#[cfg(feature = "cli")]
mod outputs;
mod peer_differences;
mod programs;
mod promises;
mod properties;
mod random_model;
mod reference;
mod released;
#[cfg(feature = "cli")]
mod requests;
mod rounding;
mod runs;
mod sampling;
mod saved_files;
mod sites;
mod steps;
mod support;
mod switches;
mod tables;
mod weather;
