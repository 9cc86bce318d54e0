//! The flags that name no input or output, and their translation into the library's options. The viewer and the Python
//! module have them too.

mod fair;
mod flow;
mod general;
mod record;
mod shape;
mod shared;
mod smooth;

pub use fair::FairArgs;
pub use flow::FlowArgs;
pub use general::{EncodingArg, InfoArgs, ThreadsArg, explain};
pub use record::RecordArgs;
pub use shape::ShapeArgs;
pub use shared::{AnisotropyArg, HoldArgs, TaskArgs};
pub use smooth::SmoothArgs;
