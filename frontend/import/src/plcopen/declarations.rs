//! Variables, types and initial values.

use plcverify_syntax::ast::{
    Expr, ExprKind, GlobalList, Initializer, Literal, Section, TypeDecl, TypeKind, TypeRef, VarDecl,
};
use plcverify_syntax::{Result, build, parse};

use super::data;
use crate::xml::{Tag, name_of};

pub(super) fn section(list: Tag) -> Option<Section> {
    Some(match list.name() {
        "inputVars" => Section::Input,
        "outputVars" => Section::Output,
        "inOutVars" => Section::InOut,
        "localVars" => Section::Local,
        "tempVars" => Section::Temp,
        "externalVars" => Section::External,
        "globalVars" => Section::Global,
        _ => return None,
    })
}

/// Adds the variables of one list.
pub(super) fn variables(list: Tag, section: Section, all: &mut Vec<VarDecl>) -> Result<()> {
    data::check(list, &["MixedAttrsVarList"])?;
    // CODESYS flattens a list whose sections differ, and keeps their qualifiers only in this copy.
    let sections = data::find(list, "MixedAttrsVarList").into_iter().flat_map(Tag::children);
    let own_section =
        |name| sections.clone().find(|inner| inner.all("variable").any(|other| other.get("name") == name));
    for tag in list.children().filter(|tag| !matches!(tag.name(), "addData" | "documentation")) {
        if !tag.is("variable") {
            return Err(tag.unknown());
        }
        let qualifiers = own_section(tag.get("name")).unwrap_or(list);
        let retain = qualifiers.flag("retain")? || qualifiers.flag("persistent")?;
        let mut declared = variable(tag, section)?;
        declared.attributes.extend(qualifiers.flag("persistent")?.then(|| "persistent".to_owned()));
        all.push(VarDecl { constant: qualifiers.flag("constant")?, retain, ..declared });
    }
    for tag in sections.flat_map(|inner| inner.all("variable")) {
        if !list.all("variable").any(|outer| outer.get("name") == tag.get("name")) {
            return Err(tag.malformed("this variable is missing from the list itself"));
        }
    }
    Ok(())
}

/// What is wrong with a type or an initial value stops only the code that uses the variable.
fn variable(tag: Tag, section: Section) -> Result<VarDecl> {
    let attribute = |wanted: &str| data::attributes(tag).find(|attribute| attribute.get("Name") == Some(wanted));
    // CODESYS writes `ARRAY[*]` as an input that is a pointer.
    let open_array = attribute("variable_length_array").and_then(|attribute| attribute.code_in("Value"));
    let scope = attribute("variable_length_array_original_scope").and_then(|attribute| attribute.get("Value"));
    let section = if scope.is_some_and(|scope| scope.eq_ignore_ascii_case("inout")) { Section::InOut } else { section };
    let (ty, initial) = or_faulty(tag, || {
        data::check(tag, &[])?;
        let ty = open_array.as_ref().map_or_else(|| type_in(tag.need_child("type")?), parse::type_ref)?;
        Ok((ty, initial_value(tag)?))
    });
    let address = tag.get("address").map(str::to_owned);
    Ok(VarDecl {
        address,
        attributes: data::attribute_names(tag).collect(),
        ..build::declare(tag.need_name("name")?, section, ty, initial)
    })
}

fn or_faulty(
    tag: Tag,
    read: impl FnOnce() -> Result<(TypeRef, Option<Initializer>)>,
) -> (TypeRef, Option<Initializer>) {
    read().unwrap_or_else(|fault| (TypeRef { kind: TypeKind::Faulty(Box::new(fault)), span: tag.span() }, None))
}

pub(super) fn global_list(list: Tag) -> GlobalList {
    let mut all = Vec::new();
    let fault = variables(list, Section::Global, &mut all).err();
    let is_qualified_only = data::attribute_names(list).any(|name| name == "qualified_only");
    GlobalList { name: list.need_name("name").ok(), variables: all, is_qualified_only, fault, ..GlobalList::default() }
}

pub(super) fn data_type(tag: Tag) -> Result<TypeDecl> {
    let (ty, initial) = or_faulty(tag, || {
        data::check(tag, &["Inheritance"])?;
        if tag.is("union") {
            return Ok((TypeRef { kind: TypeKind::Union(fields(tag)?), span: tag.span() }, None));
        }
        let mut ty = type_in(tag.need_child("baseType")?)?;
        if let Some(base) = data::find(tag, "Inheritance").and_then(|inheritance| inheritance.child("Extends")) {
            let TypeKind::Struct { extends, .. } = &mut ty.kind else { return Err(base.unknown()) };
            *extends = Some(name_of(&base.code()));
        }
        Ok((ty, initial_value(tag)?))
    });
    Ok(TypeDecl {
        attributes: data::attribute_names(tag).collect(),
        ..TypeDecl::new(tag.need_name("name")?, ty, initial)
    })
}

fn fields(tag: Tag) -> Result<Vec<VarDecl>> {
    tag.all("variable").map(|field| variable(field, Section::Local)).collect()
}

fn expression_in(tag: Tag, attribute: &str) -> Result<Option<Expr>> {
    tag.code_in(attribute).as_ref().map(parse::expression).transpose()
}

fn bounds(tag: Tag) -> Result<(Expr, Expr)> {
    Ok((parse::expression(&tag.need_code_in("lower")?)?, parse::expression(&tag.need_code_in("upper")?)?))
}

/// The type that a `type`, `baseType` or `returnType` holds.
pub(super) fn type_in(holder: Tag) -> Result<TypeRef> {
    let tag = holder.children().next().ok_or_else(|| holder.malformed("the type is missing here"))?;
    let base = || Ok(Box::new(type_in(tag.need_child("baseType")?)?));
    data::check(tag, &[])?;
    let kind = match tag.name() {
        // CODESYS puts here whatever the schema cannot say, such as `REFERENCE TO INT`.
        "derived" => return parse::type_ref(&tag.need_code_in("name")?),
        "string" | "wstring" => {
            TypeKind::String { wide: tag.is("wstring"), length: expression_in(tag, "length")?.map(Box::new) }
        }
        "array" => {
            let dimensions =
                tag.all("dimension").map(|dimension| bounds(dimension).map(Some)).collect::<Result<Vec<_>>>()?;
            tag.need_child("dimension")?;
            TypeKind::Array { dimensions, element: base()? }
        }
        "subrangeSigned" | "subrangeUnsigned" => {
            let (low, high) = bounds(tag.need_child("range")?)?;
            TypeKind::Subrange { base: base()?, low: Box::new(low), high: Box::new(high) }
        }
        "enum" => {
            let value = |value: Tag| Ok((value.need_name("name")?, expression_in(value, "value")?));
            let values = tag.need_child("values")?.all("value").map(value).collect::<Result<_>>()?;
            TypeKind::Enum { base: tag.child("baseType").map(|_| base()).transpose()?, values }
        }
        "struct" => TypeKind::Struct { extends: None, fields: fields(tag)? },
        // An export leaves out the type of an instance whose library it could not open.
        "null" => TypeKind::Named("an unnamed type".to_owned()),
        "pointer" => TypeKind::Pointer(base()?),
        elementary => TypeKind::Named(elementary.to_owned()),
    };
    Ok(TypeRef { kind, span: tag.span() })
}

pub(super) fn initial_value(declaration: Tag) -> Result<Option<Initializer>> {
    let is_text = declaration.children().flat_map(Tag::children).any(|ty| ty.is("string") || ty.is("wstring"));
    let text = declaration
        .child("initialValue")
        .and_then(|value| value.child("simpleValue")?.get("value"))
        .filter(|_| is_text);
    // Beremiz adds the quotes when it generates code.
    if let Some(text) = text
        .filter(|text| {
            text.contains(|c: char| !c.is_alphanumeric() && !"_.".contains(c))
                || text.starts_with(|c: char| c.is_ascii_digit())
        })
        .filter(|text| !text.contains(['\'', '"']))
    {
        let literal = Literal::String { text: text.to_owned(), wide: false };
        return Ok(Some(Initializer::Value(Expr { kind: ExprKind::Literal(literal), span: declaration.span() })));
    }
    Ok(declaration.child("initialValue").map(value_in).transpose()?.flatten())
}

fn value_in(holder: Tag) -> Result<Option<Initializer>> {
    let Some(tag) = holder.children().next() else { return Ok(None) };
    match tag.name() {
        "simpleValue" => tag.code_in("value").as_ref().map(parse::initializer).transpose(),
        "arrayValue" => {
            let item = |item: Tag| Ok((expression_in(item, "repetitionValue")?, value_in(item)?));
            Ok(Some(Initializer::Array(tag.all("value").map(item).collect::<Result<_>>()?)))
        }
        "structValue" => {
            let member = |member: Tag| {
                value_in(member).and_then(|value| Ok(Some(member.need_name("member")?).zip(value))).transpose()
            };
            Ok(Some(Initializer::Struct(tag.all("value").filter_map(member).collect::<Result<_>>()?)))
        }
        _ => Err(tag.unknown()),
    }
}
