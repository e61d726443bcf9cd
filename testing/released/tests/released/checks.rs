//! Checks that the compiler makes.

/// Each function, constant or field has the type after its arrow.
macro_rules! types {
    ($($item:expr => $type:ty;)+) => {
        $(let _: $type = $item;)+
    };
}

/// Each type has the traits, and can be sent and shared between threads.
macro_rules! implements {
    ($($type:ty),+ => $($traits:tt)+) => {
        const _: () = {
            const fn check<T: Send + Sync + Unpin + $($traits)+>() {}
            $(check::<$type>();)+
        };
    };
}
