//! Geometry that runs on both host and device.
#![no_std]
