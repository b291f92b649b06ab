//! Calls into Python and releases the GIL in ways that survive the interpreter's shutdown.

use std::cell::Cell;

use pyo3::marker::Ungil;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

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

/// Calls `function`, which may be Python code.
///
/// Before version 3.14, Python ends a daemon thread with `pthread_exit` if it wants the GIL during
/// the shutdown. That unwinds the stack, and aborts the process when it reaches a Rust frame that
/// does not expect it. This function expects it, and parks the thread for good, as Python 3.14 does.
#[cfg(unix)]
#[expect(unsafe_code, reason = "PyO3 declares this C function as one that never unwinds")]
#[inline(never)]
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: &Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    use pyo3::ffi::PyObject;

    unsafe extern "C-unwind" {
        fn PyObject_CallObject(function: *mut PyObject, arguments: *mut PyObject) -> *mut PyObject;
    }

    struct ParkOnUnwind;

    impl Drop for ParkOnUnwind {
        fn drop(&mut self) {
            loop {
                std::thread::park();
            }
        }
    }

    let guard = ParkOnUnwind;
    // SAFETY: The thread holds the GIL, and both pointers are live objects, of which the second is
    // a tuple. An unwind ends in `guard`, before it has left any Rust frame.
    let result = unsafe { PyObject_CallObject(function.as_ptr(), arguments.as_ptr()) };
    std::mem::forget(guard);
    // SAFETY: The call returns a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}

/// Calls `function`. Windows ends a thread without unwinding its stack.
#[cfg(not(unix))]
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: &Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    function.call1(arguments)
}

/// A reference that the garbage collector cannot see, so that its object is finalized only after
/// its holder. Objects that become garbage together are finalized in any order, and a file could
/// be closed while its holder still has data to write to it.
#[pyclass(frozen)]
pub struct Pin(#[expect(dead_code, reason = "it is only held")] Py<PyAny>);

#[pymethods]
impl Pin {
    #[new]
    fn new(object: Py<PyAny>) -> Self {
        Self(object)
    }
}
