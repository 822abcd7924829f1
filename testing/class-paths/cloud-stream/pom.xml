<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.ringwise</groupId>
    <artifactId>ringwise-class-paths</artifactId>
    <version>0.6.0</version>
  </parent>

  <artifactId>ringwise-class-path-cloud-stream</artifactId>
  <packaging>pom</packaging>
  <description>A service on Spring Cloud Stream.</description>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.springframework.boot</groupId>
        <artifactId>spring-boot-dependencies</artifactId>
        <version>4.2.0</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>dev.ringwise</groupId>
      <artifactId>ringwise-spring-boot-starter</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.springframework.cloud</groupId>
      <artifactId>spring-cloud-stream-binder-kafka</artifactId>
      <version>5.1.0</version>
    </dependency>
  </dependencies>
</project>
