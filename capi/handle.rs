//! What stands behind a pointer that C holds. Every call goes through here, so that no panic and no NULL gets further.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use cellring::{Error, Interrupter};

pub type Result<T> = std::result::Result<T, Error>;

/// The message for the term 0, which gives way to that of the call that returned it.
pub const EARLIER_FAILURE: &str = "0 is no term";

pub struct Handle<T> {
    /// The only field that another thread reads.
    interrupter: Interrupter,
    /// `None` after a panic, which may have left it half changed.
    state: RefCell<Option<T>>,
    error: RefCell<CString>,
    reply: RefCell<CString>,
}

impl<T> Handle<T> {
    pub fn create(make: fn() -> (Interrupter, T)) -> *mut Handle<T> {
        let Ok((interrupter, state)) = catch_unwind(make) else { return ptr::null_mut() };
        let (error, reply) = Default::default();
        Box::into_raw(Box::new(Handle { interrupter, state: Some(state).into(), error, reply }))
    }

    /// Here and below, `handle` is NULL or a result of `create` that has not been freed.
    pub unsafe fn free(handle: *mut Handle<T>) {
        if !handle.is_null() {
            catch_unwind(AssertUnwindSafe(|| drop(unsafe { Box::from_raw(handle) }))).ok();
        }
    }

    pub unsafe fn interrupt(handle: *const Handle<T>) -> bool {
        !handle.is_null() && unsafe { &(*handle).interrupter }.interrupt()
    }

    pub unsafe fn error(handle: *const Handle<T>) -> *const c_char {
        unsafe { handle.as_ref() }.map_or(c"the solver is NULL".as_ptr(), |handle| handle.error.borrow().as_ptr())
    }

    /// `None` if the action fails, whose message is then kept.
    pub unsafe fn call<R>(handle: *const Handle<T>, action: impl FnOnce(&mut T) -> Result<R>) -> Option<R> {
        let handle = unsafe { handle.as_ref() }?;
        let mut slot = handle.state.try_borrow_mut().ok()?;
        let state = slot.as_mut()?;
        let message = match catch_unwind(AssertUnwindSafe(|| action(state))) {
            Ok(Ok(result)) => return Some(result),
            Ok(Err(error)) => error.to_string(),
            Err(_) => {
                std::mem::forget(slot.take());
                "internal error: this solver can only be freed".to_string()
            }
        };
        if message != EARLIER_FAILURE || handle.error.borrow().is_empty() {
            handle.error.replace(c_string(message));
        }
        None
    }

    /// As `call`, for an action whose text is lent to C.
    pub unsafe fn reply(handle: *const Handle<T>, action: impl FnOnce(&mut T) -> Result<String>) -> *const c_char {
        let Some(text) = (unsafe { Handle::call(handle, action) }) else { return ptr::null() };
        let mut reply = unsafe { &*handle }.reply.borrow_mut();
        *reply = c_string(text);
        reply.as_ptr()
    }
}

fn c_string(text: String) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// `string` is NULL or ends with a zero byte.
pub unsafe fn bytes<'a>(string: *const c_char) -> Result<&'a [u8]> {
    if string.is_null() {
        Err(Error::new("a string is NULL"))
    } else {
        Ok(unsafe { CStr::from_ptr(string) }.to_bytes())
    }
}

pub unsafe fn text<'a>(string: *const c_char) -> Result<&'a str> {
    std::str::from_utf8(unsafe { bytes(string) }?).map_err(|_| Error::new("a string is not UTF-8"))
}

/// `start` is NULL or points to `count` items.
pub unsafe fn items<'a, T>(start: *const T, count: usize) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if start.is_null() => Err(Error::new("an array is NULL")),
        _ => Ok(unsafe { std::slice::from_raw_parts(start, count) }),
    }
}
