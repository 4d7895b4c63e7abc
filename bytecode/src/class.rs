//! The outline of a class file: its names, members and attributes. Method bodies are parsed on demand.

use crate::reader::Reader;
use crate::{Code, Constant, Error, MethodHandle, Pool, Result};
use std::borrow::Cow;

pub(crate) const MAGIC: u32 = 0xCAFE_BABE;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Access(pub u16);

impl Access {
    pub const PUBLIC: u16 = 0x0001;
    pub const PRIVATE: u16 = 0x0002;
    pub const PROTECTED: u16 = 0x0004;
    pub const STATIC: u16 = 0x0008;
    pub const FINAL: u16 = 0x0010;
    pub const SYNCHRONIZED: u16 = 0x0020;
    pub const VOLATILE: u16 = 0x0040;
    pub const BRIDGE: u16 = 0x0040;
    pub const NATIVE: u16 = 0x0100;
    pub const INTERFACE: u16 = 0x0200;
    pub const ABSTRACT: u16 = 0x0400;
    pub const SYNTHETIC: u16 = 0x1000;
    pub const ENUM: u16 = 0x4000;

    /// Whether any of `flags` is set.
    pub fn has(self, flags: u16) -> bool {
        self.0 & flags != 0
    }
}

#[derive(Debug, Clone)]
pub struct Attribute<'a> {
    pub name: Cow<'a, str>,
    pub name_index: u16,
    pub body: &'a [u8],
}

/// A declared field or method.
#[derive(Debug, Clone)]
pub struct Member<'a> {
    pub access: Access,
    pub name: Cow<'a, str>,
    pub descriptor: Cow<'a, str>,
    pub attributes: Vec<Attribute<'a>>,
    /// The whole entry as it stands in the file.
    pub bytes: &'a [u8],
}

#[derive(Debug, Clone)]
pub struct Class<'a> {
    pub bytes: &'a [u8],
    pub major_version: u16,
    pub pool: Pool<'a>,
    pub access: Access,
    /// The internal name, such as `java/util/Map$Entry`.
    pub name: Cow<'a, str>,
    pub superclass: Option<Cow<'a, str>>,
    pub interfaces: Vec<Cow<'a, str>>,
    pub fields: Vec<Member<'a>>,
    pub methods: Vec<Member<'a>>,
    pub attributes: Vec<Attribute<'a>>,
    pub bootstraps: Vec<Bootstrap>,
    /// Where the constant pool ends and the methods' count stands in `bytes`.
    pub(crate) pool_end: usize,
    pub(crate) methods_start: usize,
}

/// An entry of `BootstrapMethods`, as pool indices.
#[derive(Debug, Clone)]
pub struct Bootstrap {
    pub method: u16,
    pub arguments: Vec<u16>,
}

/// An `invokedynamic` that makes a lambda or a method reference.
#[derive(Debug, Clone, Copy)]
pub struct Lambda<'p> {
    /// The interface method that it implements, and that method's erased descriptor.
    pub method_name: &'p str,
    pub method_descriptor: &'p str,
    /// Takes the captured values and returns the interface.
    pub factory_descriptor: &'p str,
    /// Is called with the captured values, then the interface method's arguments.
    pub target: MethodHandle<'p>,
}

impl<'a> Class<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let reader = &mut Reader::new(bytes);
        if reader.u32() != Ok(MAGIC) {
            return Err(Error::NotAClass);
        }
        let (_minor_version, major_version) = (reader.u16()?, reader.u16()?);
        if major_version < 45 {
            return Err(Error::Version(major_version));
        }
        let pool = Pool::read(reader)?;
        let pool_end = reader.position();
        let access = Access(reader.u16()?);
        let name = pool.class_text(reader.u16()?)?.clone();
        let superclass = match reader.u16()? {
            0 => None,
            index => Some(pool.class_text(index)?.clone()),
        };
        let interfaces = reader.list(|reader| pool.class_text(reader.u16()?).cloned())?;
        let fields = reader.list(|reader| Member::read(reader, &pool))?;
        let methods_start = reader.position();
        let methods = reader.list(|reader| Member::read(reader, &pool))?;
        let attributes = read_attributes(reader, &pool)?;
        if !reader.is_at_end() {
            return Err(Error::Malformed("class file: bytes follow its end"));
        }
        let bootstraps = find(&attributes, "BootstrapMethods").map_or(Ok(Vec::new()), read_bootstraps)?;
        Ok(Self {
            bytes,
            major_version,
            pool,
            access,
            name,
            superclass,
            interfaces,
            fields,
            methods,
            attributes,
            bootstraps,
            pool_end,
            methods_start,
        })
    }

    pub fn source_file(&self) -> Option<&str> {
        self.pool.utf8(Reader::new(find(&self.attributes, "SourceFile")?).u16().ok()?).ok()
    }

    pub fn field(&self, name: &str) -> Option<&Member<'a>> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub fn method(&self, name: &str, descriptor: &str) -> Option<&Member<'a>> {
        self.methods.iter().find(|method| method.name == name && method.descriptor == descriptor)
    }

    /// The body of `method`; `None` when it is abstract or native.
    pub fn code(&self, method: &Member<'a>) -> Result<Option<Code<'a>>> {
        find(&method.attributes, "Code").map(|body| Code::parse(body, &self.pool)).transpose()
    }

    /// The descriptors (`Lcom/acme/Marker;`) of the annotations, visible or not, among the attributes of this
    /// class or of one of its members.
    pub fn annotations(&self, attributes: &[Attribute]) -> Result<Vec<&str>> {
        let mut types = Vec::new();
        for name in ["RuntimeVisibleAnnotations", "RuntimeInvisibleAnnotations"] {
            if let Some(body) = find(attributes, name) {
                types.extend(Reader::new(body).list(|reader| self.pool.utf8(read_annotation(reader, 0)?))?);
            }
        }
        Ok(types)
    }

    /// What the `invokedynamic` with this pool index makes, if it is a lambda or a method reference.
    pub fn lambda(&self, call_site: u16) -> Option<Lambda<'_>> {
        let Constant::Dynamic { bootstrap, .. } = self.pool.get(call_site) else { return None };
        let bootstrap = self.bootstraps.get(usize::from(*bootstrap))?;
        if self.pool.method_handle(bootstrap.method).ok()?.member.class != "java/lang/invoke/LambdaMetafactory" {
            return None;
        }
        let [erased, target, ..] = bootstrap.arguments[..] else { return None };
        let Constant::MethodType(erased) = self.pool.get(erased) else { return None };
        let (method_name, factory_descriptor) = self.pool.signature(call_site).ok()?;
        let (method_descriptor, target) = (self.pool.utf8(*erased).ok()?, self.pool.method_handle(target).ok()?);
        Some(Lambda { method_name, method_descriptor, factory_descriptor, target })
    }
}

impl<'a> Member<'a> {
    fn read(reader: &mut Reader<'a>, pool: &Pool<'a>) -> Result<Self> {
        let start = reader.position();
        Ok(Self {
            access: Access(reader.u16()?),
            name: pool.text(reader.u16()?)?.clone(),
            descriptor: pool.text(reader.u16()?)?.clone(),
            attributes: read_attributes(reader, pool)?,
            bytes: reader.since(start),
        })
    }

    pub fn is_static(&self) -> bool {
        self.access.has(Access::STATIC)
    }
}

pub(crate) fn read_attributes<'a>(reader: &mut Reader<'a>, pool: &Pool<'a>) -> Result<Vec<Attribute<'a>>> {
    reader.list(|reader| {
        let (name_index, length) = (reader.u16()?, reader.u32()?);
        Ok(Attribute { name: pool.text(name_index)?.clone(), name_index, body: reader.take(length as usize)? })
    })
}

pub(crate) fn find<'a>(attributes: &[Attribute<'a>], name: &str) -> Option<&'a [u8]> {
    attributes.iter().find(|attribute| attribute.name == name).map(|attribute| attribute.body)
}

fn read_bootstraps(body: &[u8]) -> Result<Vec<Bootstrap>> {
    Reader::new(body).list(|reader| Ok(Bootstrap { method: reader.u16()?, arguments: reader.list(Reader::u16)? }))
}

/// Reads past one annotation and returns the pool index of its type.
fn read_annotation(reader: &mut Reader, depth: u8) -> Result<u16> {
    let type_index = reader.u16()?;
    reader.list(|reader| reader.u16().and_then(|_name| skip_element(reader, depth)))?;
    Ok(type_index)
}

fn skip_element(reader: &mut Reader, depth: u8) -> Result<()> {
    const DEEPEST: u8 = 64;
    match reader.u8()? {
        _ if depth == DEEPEST => Err(Error::Malformed("annotation")),
        b'@' => read_annotation(reader, depth + 1).map(drop),
        b'[' => reader.list(|reader| skip_element(reader, depth + 1)).map(drop),
        b'e' => reader.u32().map(drop),
        _ => reader.u16().map(drop),
    }
}
