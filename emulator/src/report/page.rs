//! Builds a self-contained HTML page. Its methods take plain text and escape all of it.

use std::fs;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::chart::Chart;
use crate::error::{Doing, Result};
use crate::results::slug;

/// Has the browser itself refuse anything from the network, and any script but the page's own.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

pub(crate) struct Page {
    title: String,
    policy: String,
    /// The body.
    html: String,
    plots: Vec<Plot>,
}

/// A file for `plots/`.
struct Plot {
    name: String,
    svg: String,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape(text))
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), policy: POLICY.into(), html: String::new(), plots: Vec::new() }
    }

    fn line(&mut self, html: &str) {
        self.html.extend([html, "\n"]);
    }

    pub fn heading(&mut self, text: &str) {
        self.line(&element("h2", text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.line(&element("p", text));
    }

    pub fn warning(&mut self, text: &str) {
        self.line(&format!("<p class=\"warning\" role=\"alert\">{}</p>", escape(text)));
    }

    /// A list item with a link to a file beside the page.
    pub fn link(&mut self, text: &str, path: &str) {
        self.line(&format!("<div><a href=\"./{}\">{}</a></div>", escape(path), escape(text)));
    }

    /// Headline figures, each under its name.
    pub fn tiles(&mut self, tiles: &[(&str, String)]) {
        self.line("<dl class=\"tiles\">");
        for (name, value) in tiles {
            self.line(&format!("<div>{}{}</div>", element("dt", name), element("dd", value)));
        }
        self.line("</dl>");
    }

    /// The first of `rows` is the header.
    pub fn table(&mut self, caption: &str, rows: &[Vec<String>]) {
        self.line(&format!("<div class=\"table\"><table>{}", element("caption", caption)));
        for (index, row) in rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: String = row.iter().map(|cell| element(tag, cell)).collect();
            self.line(&format!("<tr>{cells}</tr>"));
        }
        self.line("</table></div>");
    }

    /// What `fill` adds is hidden until the reader asks for it.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.line(&format!("<details>{}", element("summary", summary)));
        fill(self);
        self.line("</details>");
    }

    /// Adds a chart, unless it has no data.
    pub fn chart(&mut self, name: &str, caption: &str, chart: &Chart) -> Result<()> {
        if !chart.is_empty() {
            self.figure("chart", name, caption, chart.svg()?);
        }
        Ok(())
    }

    pub fn wide_figure(&mut self, name: &str, caption: &str, svg: String) {
        self.figure("wide", name, caption, svg);
    }

    fn figure(&mut self, class: &str, name: &str, caption: &str, svg: String) {
        let mut name = slug(name);
        if self.plots.iter().any(|plot| plot.name == name) {
            name = format!("{name}-{}", self.plots.len());
        }
        // No line break follows: the space would keep two figures from sharing a row.
        self.html.push_str(&format!(
            "<figure class=\"{class}\" id=\"{name}\">\n{svg}<figcaption>{} \
             <a href=\"plots/{name}.svg\">SVG</a></figcaption></figure>",
            escape(caption),
        ));
        self.plots.push(Plot { name, svg });
    }

    /// Adds the project's own `markup` and `script`, and JSON for it to read by id.
    pub fn application(
        &mut self,
        markup: &'static str,
        data: &[(&str, &str)],
        script: &'static str,
    ) {
        self.html.push_str(markup);
        for (id, json) in data {
            // In JSON a `<` is inside a string, where its escape means the same.
            let json = json.replace('<', "\\u003c");
            self.html.extend([
                "<script type=\"application/json\" id=\"",
                id,
                "\">",
                &json,
                "</script>\n",
            ]);
        }
        self.html.extend(["<script>", script, "</script>\n"]);
        self.policy +=
            &format!("; script-src 'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(script)));
    }

    /// Writes `report.html` and `plots/` in `folder`.
    pub fn write(self, folder: &Path) -> Result<()> {
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n{}\n<style>\n{}</style>\n</head>\n<body>\n{}\n\
             {}</body>\n</html>\n",
            self.policy,
            element("title", &self.title),
            include_str!("page.css"),
            element("h1", &self.title),
            self.html,
        );
        let plots = folder.join("plots");
        fs::create_dir_all(&plots).doing(format_args!("create {}", plots.display()))?;
        let files =
            self.plots.into_iter().map(|Plot { name, svg }| (plots.join(name + ".svg"), svg));
        for (path, content) in files.chain([(folder.join("report.html"), html)]) {
            fs::write(&path, content).doing(format_args!("write {}", path.display()))?;
        }
        Ok(())
    }
}
