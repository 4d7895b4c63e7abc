//! Changes to a whole class.

use super::{Constants, Emitter, MethodPatch, Put, Snippet, fit_u16};
use crate::class::MAGIC;
use crate::descriptor::Signature;
use crate::{Access, Attribute, Bootstrap, Class, Constant, Error, Result};

/// The magic number, the version and the pool's size.
const HEADER_LENGTH: usize = 10;

/// A method whose only locals are its parameters.
pub struct NewMethod<'m> {
    pub access: Access,
    pub name: &'m str,
    pub descriptor: &'m str,
    pub body: Snippet,
    /// The source line of the whole body.
    pub line: Option<u16>,
    /// The descriptor of an annotation that has no elements.
    pub annotation: Option<&'m str>,
}

pub struct ClassPatch<'c> {
    class: &'c Class<'c>,
    pub constants: Constants,
    /// The new `Code` attribute of each declared method that has one.
    bodies: Vec<Option<Vec<u8>>>,
    added_methods: Vec<Vec<u8>>,
    added_bootstraps: Vec<Bootstrap>,
}

impl<'c> ClassPatch<'c> {
    pub fn new(class: &'c Class<'c>) -> Self {
        Self {
            class,
            constants: Constants::after(class.pool.constants().len()),
            bodies: vec![None; class.methods.len()],
            added_methods: Vec::new(),
            added_bootstraps: Vec::new(),
        }
    }

    pub fn emit(&mut self) -> Emitter<'_> {
        Emitter::new(&mut self.constants)
    }

    pub fn is_changed(&self) -> bool {
        self.bodies.iter().any(Option::is_some) || !self.added_methods.is_empty()
    }

    /// Rewrites one method. On an error, such as a body that no longer fits, the method stays as it was.
    pub fn apply(&mut self, method: &MethodPatch) -> Result<()> {
        self.bodies[method.index()] = Some(method.write(&mut self.constants)?);
        Ok(())
    }

    pub fn add_method(&mut self, new: &NewMethod) -> Result<()> {
        let &NewMethod { access, name, descriptor, ref body, line, annotation } = new;
        let receiver = usize::from(!access.has(Access::STATIC));
        let mut code = Vec::new();
        code.put_u16(fit_u16(body.peak as usize, "the operand stack")?);
        code.put_u16(fit_u16(usize::from(Signature::parse(descriptor)?.parameter_slots()) + receiver, "the locals")?);
        code.put_u32(fit_u16(body.bytes.len(), "the method")?.into());
        code.extend_from_slice(&body.bytes);
        code.put_u16(0);
        code.put_u16(line.is_some().into());
        if let Some([high, low]) = line.map(u16::to_be_bytes) {
            code.put_attribute(self.constants.utf8("LineNumberTable"), &[0, 1, 0, 0, high, low]);
        }
        let mut method = Vec::new();
        for word in [access.0, self.constants.utf8(name), self.constants.utf8(descriptor)] {
            method.put_u16(word);
        }
        method.put_u16(1 + u16::from(annotation.is_some()));
        method.put_attribute(self.constants.utf8("Code"), &code);
        if let Some([high, low]) = annotation.map(|marker| self.constants.utf8(marker).to_be_bytes()) {
            method.put_attribute(self.constants.utf8("RuntimeVisibleAnnotations"), &[0, 1, high, low, 0, 0]);
        }
        self.added_methods.push(method);
        Ok(())
    }

    /// A call site like the lambda at pool index `call_site` that calls the method handle `target` instead, and
    /// captures the parameters of `factory_descriptor`.
    pub fn redirect_lambda(&mut self, call_site: u16, target: u16, factory_descriptor: &str) -> Result<u16> {
        let (Some(lambda), Constant::Dynamic { bootstrap, .. }) =
            (self.class.lambda(call_site), self.class.pool.get(call_site))
        else {
            return Err(Error::Constant { index: call_site, expected: "a lambda" });
        };
        let mut bootstrap = self.class.bootstraps[usize::from(*bootstrap)].clone();
        bootstrap.arguments[1] = target;
        self.added_bootstraps.push(bootstrap);
        let count = fit_u16(self.class.bootstraps.len() + self.added_bootstraps.len(), "the bootstrap methods")?;
        Ok(self.constants.call_site(count - 1, lambda.method_name, factory_descriptor))
    }

    pub fn finish(&self) -> Result<Vec<u8>> {
        let class = self.class;
        let (pool_size, appended) = self.constants.finish()?;
        let mut out = Vec::with_capacity(class.bytes.len() * 5 / 4 + appended.len());
        out.extend_from_slice(&class.bytes[..HEADER_LENGTH - 2]);
        out.put_u16(pool_size);
        out.extend_from_slice(&class.bytes[HEADER_LENGTH..class.pool_end]);
        out.extend_from_slice(appended);
        out.extend_from_slice(&class.bytes[class.pool_end..class.methods_start]);
        self.write_methods(&mut out)?;
        write_attributes(&mut out, &class.attributes, "BootstrapMethods", self.bootstrap_table().as_deref());
        Ok(out)
    }

    fn write_methods(&self, out: &mut Vec<u8>) -> Result<()> {
        const FLAGS_NAME_AND_DESCRIPTOR: usize = 6;
        out.put_u16(fit_u16(self.bodies.len() + self.added_methods.len(), "the number of methods")?);
        for (method, body) in self.class.methods.iter().zip(&self.bodies) {
            out.extend_from_slice(&method.bytes[..FLAGS_NAME_AND_DESCRIPTOR]);
            write_attributes(out, &method.attributes, "Code", body.as_deref());
        }
        out.extend(self.added_methods.iter().flatten());
        Ok(())
    }

    fn bootstrap_table(&self) -> Option<Vec<u8>> {
        self.added_bootstraps.first()?;
        let mut table = Vec::new();
        table.put_u16((self.class.bootstraps.len() + self.added_bootstraps.len()) as u16);
        for bootstrap in self.class.bootstraps.iter().chain(&self.added_bootstraps) {
            table.put_u16(bootstrap.method);
            table.put_u16(bootstrap.arguments.len() as u16);
            table.extend(bootstrap.arguments.iter().flat_map(|argument| argument.to_be_bytes()));
        }
        Some(table)
    }
}

fn write_attributes(out: &mut Vec<u8>, attributes: &[Attribute], replaced: &str, replacement: Option<&[u8]>) {
    out.put_u16(attributes.len() as u16);
    for attribute in attributes {
        let body = replacement.filter(|_| attribute.name == replaced).unwrap_or(attribute.body);
        out.put_attribute(attribute.name_index, body);
    }
}

/// A public final Java 8 class with no members, for a [`ClassPatch`] to add methods to.
pub fn empty_class(name: &str) -> Result<Vec<u8>> {
    const JAVA_8: u32 = 52;
    const SUPER: u16 = 0x20;
    let mut constants = Constants::after(1);
    let (this, superclass) = (constants.class(name), constants.class("java/lang/Object"));
    let (pool_size, pool) = constants.finish()?;
    let mut out = Vec::new();
    out.put_u32(MAGIC);
    out.put_u32(JAVA_8);
    out.put_u16(pool_size);
    out.extend_from_slice(pool);
    for word in [Access::PUBLIC | Access::FINAL | SUPER, this, superclass, 0, 0, 0, 0] {
        out.put_u16(word);
    }
    Ok(out)
}
