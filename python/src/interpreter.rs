//! Calls into Python and releases the GIL in ways that survive the interpreter's shutdown.
//!
//! Before version 3.14, Python ends a daemon thread with `pthread_exit` if it wants the GIL during
//! the shutdown. That unwinds the stack, and aborts the process when it reaches a Rust frame that
//! does not expect it. So whatever may run Python code is called from here, where the unwinding is
//! expected and the thread is parked for good, as Python 3.14 itself does.

#![expect(unsafe_code, reason = "PyO3 declares these C functions as ones that never unwind")]

use std::cell::Cell;

use pyo3::marker::Ungil;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[cfg(unix)]
unsafe extern "C-unwind" {
    fn PyObject_CallObject(
        function: *mut pyo3::ffi::PyObject,
        arguments: *mut pyo3::ffi::PyObject,
    ) -> *mut pyo3::ffi::PyObject;
    fn Py_DecRef(object: *mut pyo3::ffi::PyObject);
}

// Windows ends a thread without unwinding its stack.
#[cfg(not(unix))]
use pyo3::ffi::{Py_DecRef, PyObject_CallObject};

thread_local! {
    /// Whether this thread is shutting the interpreter down.
    static IS_EXITING: Cell<bool> = const { Cell::new(false) };
}

/// Tells the module that the calling thread is about to shut the interpreter down.
#[pyfunction]
pub fn begin_exit() {
    IS_EXITING.set(true);
}

/// Runs `work` while other Python threads run. During the shutdown the GIL is kept, because PyO3
/// would refuse to take it again, and a destructor may still need to read or write a file object.
pub fn without_gil<T: Ungil>(py: Python, work: impl Ungil + FnOnce() -> T) -> T {
    if IS_EXITING.get() { work() } else { py.detach(work) }
}

/// Runs `work`, and never returns if it unwinds.
fn park_on_unwind<T>(work: impl FnOnce() -> T) -> T {
    struct Guard;

    impl Drop for Guard {
        fn drop(&mut self) {
            loop {
                std::thread::park();
            }
        }
    }

    let guard = Guard;
    let result = work();
    std::mem::forget(guard);
    result
}

/// Calls `function`, which may be Python code.
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: &Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: The thread holds the GIL, and both pointers are live objects, of which the second is
    // a tuple. The call returns a new reference, or null with an exception set.
    unsafe {
        let result = park_on_unwind(|| PyObject_CallObject(function.as_ptr(), arguments.as_ptr()));
        Bound::from_owned_ptr_or_err(function.py(), result)
    }
}

/// A reference to an object whose destructor may run Python code or release the GIL.
pub struct Held(Option<Py<PyAny>>);

impl Held {
    pub fn new(object: Py<PyAny>) -> Self {
        Self(Some(object))
    }

    pub fn bind<'py>(&self, py: Python<'py>) -> Bound<'py, PyAny> {
        self.0.as_ref().map_or_else(|| py.None(), |object| object.clone_ref(py)).into_bound(py)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let Some(object) = self.0.take() else { return };
        // SAFETY: The thread holds the GIL, and `into_ptr` gives up the reference that is released.
        Python::try_attach(|_| park_on_unwind(|| unsafe { Py_DecRef(object.into_ptr()) }));
    }
}

/// A reference that the garbage collector cannot see, so that its object is finalized only after
/// its holder. Objects that become garbage together are finalized in any order, and a file could
/// be closed while its holder still has data to write to it.
#[pyclass(frozen)]
pub struct Pin(#[expect(dead_code, reason = "it is only held")] Held);

#[pymethods]
impl Pin {
    #[new]
    fn new(object: Py<PyAny>) -> Self {
        Self(Held::new(object))
    }
}
